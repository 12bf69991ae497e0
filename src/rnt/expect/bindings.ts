import { Refusal } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import { withinTime } from '../../text/pattern';
import { visible } from '../../text/quote';
import { comparePair } from './compare';
import { textOf } from './content';
import { isDetail, readingOf } from './details';
import { withoutUnchecked } from './file-items';
import { type Grouped, type Range, hasGroups, readGroups } from './groups';
import { forbids, isSearch } from './kinds';
import { LineMatcher } from './matcher';
import { NAMED, NO_VALUE, type Names, hasNames, isAny, kindOfName } from './names';
import type { Pair } from './pair';
import { PATTERNS_MS, isGap, withoutNewline } from './patterns';
import { differingWindow } from './unified';
import { wholeLine } from './unordered';

// Finds what the named placeholders of a case stand for in one run. The comparisons then check every use.

/** The search ends after so many tries of a line, or of all the files. */
const [MOST_STEPS, MOST_COMPARISONS] = [1_000_000, 200];

/** An expected line that has names, with the lines under it if it is a call or a file. */
interface Use {
  names: Bytes[];
  /** The actual lines that it may be. `place` is unset where others may be that line too. */
  choices: { place?: string; values: Bytes[] }[];
}

/** If no values make every pair agree, it gives those that explain the most. */
export async function bindNames(all: readonly Pair[]): Promise<Names> {
  const pairs = all.filter((pair) => !forbids(pair.kind) && hasNames(textOf(pair.expected)));
  const usesOf = (pair: Pair, isExact: boolean): Use[] => {
    const found = withinTime(PATTERNS_MS, () => usesIn(pair, isExact));
    if (!found) throw new Refusal(`${visible(pair.expected.label)} has a pattern that is too slow for this output`);
    return found.value;
  };
  const exact = new Map(pairs.map((pair) => [pair, usesOf(pair, true)]));
  const agree = async (some: readonly Pair[], names?: Names): Promise<boolean> => {
    for (const pair of some) if (!(await agrees({ ...pair, names }))) return false;
    return true;
  };
  const solve = async (some: readonly Pair[], most: number): Promise<Binding | undefined> => {
    const binding = new Binding();
    let count = 0;
    for (const names of binding.search(inGoodOrder(some.flatMap((pair) => exact.get(pair) ?? [])))) {
      if (await agree(some, names)) return binding;
      if (++count === most) break;
    }
    return undefined;
  };
  const first = await solve(pairs, 1);
  if (first) return first.names;

  // A pair that differs anyway says nothing against the values that the others have.
  const fitting: Pair[] = [];
  for (const pair of pairs) if (await agree([pair])) fitting.push(pair);
  const solved = await solve(fitting, MOST_COMPARISONS);
  const binding = solved ?? new Binding();
  const rest = pairs.filter((pair) => !solved || !fitting.includes(pair));
  const uses = rest.flatMap((pair) => (fitting.includes(pair) ? (exact.get(pair) ?? []) : usesOf(pair, false)));
  for (const use of uses) use.choices.some((choice) => binding.take(use, choice));
  for (const name of uses.flatMap(({ names }) => names))
    if (!binding.names.has(name)) binding.names.set(name, NO_VALUE);
  return binding.names;
}

/** A file that cannot be used is told of when it is compared. */
const agrees = (pair: Pair): Promise<boolean> =>
  comparePair(pair).then(
    (difference) => !difference,
    () => false,
  );

class Binding {
  readonly names = new Map<Bytes, Bytes>();
  /** The values and the actual lines that are spoken for. */
  readonly #taken = new Set<string>();

  /** Gives a function that undoes it, or nothing if it does not go with what is known. */
  take({ names }: Use, { place, values }: Use['choices'][number]): (() => void) | undefined {
    if (place !== undefined && this.#taken.has(place)) return undefined;
    const added: Bytes[] = [];
    const undo = (): void => {
      for (const name of added) this.#taken.delete(this.names.get(name) as Bytes);
      for (const name of added) this.names.delete(name);
      if (place !== undefined) this.#taken.delete(place);
    };
    for (const [index, name] of names.entries()) {
      const value = values[index] as Bytes;
      if (this.names.get(name) === value) continue;
      if (this.names.has(name) || this.#taken.has(value)) return void undo();
      this.names.set(name, value);
      this.#taken.add(value);
      added.push(name);
    }
    if (place !== undefined) this.#taken.add(place);
    return undo;
  }

  /** Yields each way to give every use one of its choices. */
  *search(uses: readonly Use[]): Generator<Names> {
    const made: { choice: number; undo: () => void }[] = [];
    for (let [steps, choice] = [0, 0]; steps < MOST_STEPS; steps++) {
      const use = uses[made.length];
      if (!use) yield this.names;
      const next = use?.choices[choice];
      const undo = use && next && this.take(use, next);
      if (undo) made.push({ choice, undo });
      const last = next ? undefined : made.pop();
      if (!next && !last) return;
      last?.undo();
      choice = undo ? 0 : (last?.choice ?? choice) + 1;
    }
  }
}

/** Those with the fewest choices first. Each is followed by the other uses of its names, so that a wrong choice shows at once. */
function inGoodOrder(uses: readonly Use[]): Use[] {
  const sorted = uses.toSorted((one, other) => one.choices.length - other.choices.length);
  const byName = new Map<Bytes, Use[]>();
  for (const use of sorted) for (const name of use.names) if (!byName.get(name)?.push(use)) byName.set(name, [use]);
  const ordered = new Set(sorted.filter(({ choices }) => choices.length <= 1));
  for (const start of sorted) {
    const linked = new Set([start]);
    for (const { names } of linked)
      for (const name of names) {
        for (const use of byName.get(name) ?? []) linked.add(use);
        byName.delete(name);
      }
    for (const use of linked) ordered.add(use);
  }
  return [...ordered];
}

/** With `isExact`, a line is looked for only where it would be if the pair agreed. */
function usesIn(given: Pair, isExact: boolean): Use[] {
  const pair = withoutUnchecked({ ...given, names: undefined });
  const isPart = isSearch(pair.kind);
  const whole = {
    left: textOf(pair.expected).replace(pair.isListing ? /^[ \t]*\n/gm : /^$/, ''),
    right: textOf(pair.actual),
  };
  const isPlain = pair.kind.isOrdered && !pair.isListing && !pair.details && !hasGroups(whole.left);
  const { left: wanted, right: got } = isPlain ? differingWindow(whole.left, whole.right) : whole;
  const { matcher, split } = readingOf(pair, wanted, got);
  const asCompared = (lines: Bytes[]): Bytes[] => lines.map(isPart ? withoutNewline : wholeLine);
  const actual = asCompared([...split(got), ...(isPart ? split(pair.implied ?? '') : [])]);
  const { lines, groups } = isPart ? { lines: split(wanted), groups: [] } : groupsOrNone(split(wanted));
  const [firstGap, lastGap] = [lines.findIndex(isGap), lines.findLastIndex(isGap)];
  const rangeOf = (index: number): Range => {
    const [start, end] = groups.find(([from, to]) => from <= index && index < to) ?? [index, index + 1];
    // The files that are not checked may have been told apart only by their names.
    if (!isExact || !pair.kind.isOrdered || (firstGap < 0 && lines.length !== actual.length)) return [0, actual.length];
    if (firstGap < 0 || index < firstGap) return [start, end];
    return index > lastGap
      ? [start + actual.length - lines.length, end + actual.length - lines.length]
      : [0, actual.length];
  };
  const [heads, details] = [new LineMatcher(pair), new LineMatcher({ ...pair, isCalls: false })];
  const literal = new Set(actual);
  const known = new Map<Bytes, Use['choices']>();
  return asCompared(lines).flatMap((item, index): Use[] => {
    const names = item.match(NAMED)?.filter((name) => !isAny(name)) ?? [];
    if (names.length === 0 || literal.has(item)) return [];
    const [start, end] = rangeOf(index);
    const shape = item.replace(NAMED, (name) => (isAny(name) ? name : `<${kindOfName(name)}:1>`));
    const key = `${start} ${end} ${shape}`;
    const choiceAt = (line: Bytes, at: number): Use['choices'] => {
      const values = matcher.matches(shape, line) ? valuesIn(shape, line, heads, details) : undefined;
      return values ? [{ place: isPart ? undefined : `\n${pair.name}.${pair.kind.ending} ${start + at}`, values }] : [];
    };
    if (!known.has(key)) known.set(key, actual.slice(Math.max(start, 0), Math.max(end, 0)).flatMap(choiceAt));
    return [{ names, choices: known.get(key) as Use['choices'] }];
  });
}

function groupsOrNone(lines: Bytes[]): Grouped {
  try {
    return readGroups(lines, '');
  } catch {
    return { lines, groups: [] }; // The comparison names the fault.
  }
}

/** Of an item that matches, in the order of its names. */
function valuesIn(expected: Bytes, actual: Bytes, heads: LineMatcher, details: LineMatcher): Bytes[] | undefined {
  const isOneLine = !withoutNewline(expected).includes('\n') && !isDetail(expected);
  if (isOneLine) return heads.valuesOf(withoutNewline(expected), actual.split('\n', 1)[0] as Bytes);
  const bare = (item: Bytes): Bytes[] =>
    withoutNewline(item)
      .split('\n')
      .map((line) => line.replace(/^[ \t]+\+?/, ''));
  const [lines, values]: [Bytes[], Bytes[]] = [bare(actual), []];
  for (const [index, line] of bare(expected).entries()) {
    const matcher = index === 0 && !isDetail(expected) ? heads : details;
    const at = lines.findIndex((each) => matcher.matches(line, each));
    const found = at < 0 ? undefined : matcher.valuesOf(line, lines.splice(at, 1)[0] as Bytes);
    if (!found && hasNames(line)) return undefined;
    values.push(...(found ?? []));
  }
  return values;
}
