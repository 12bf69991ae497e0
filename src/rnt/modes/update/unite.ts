import { Refusal } from '../../../system/errors';
import { type Bytes, splitLines } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { bytesOf, textOf } from '../../expect/content';
import { foldDetails, readingOf } from '../../expect/details';
import {
  GROUP_END,
  GROUP_START,
  type Grouped,
  type Range,
  hasGroups,
  markGroups,
  readGroups,
} from '../../expect/groups';
import type { Pair } from '../../expect/pair';
import { type IsMisread, merge } from './merge';
import { type Sequence, alignWith, findMoves, findRaces, withSequences } from './order';
import { maskFor, uniteLines } from './vary';

/** The runs of a case differ in a way that no expected file should hide. */
export class Unsteady extends Refusal {
  constructor(
    cause: Bytes,
    /** Whole lines that show it. */
    readonly evidence: Bytes = '',
  ) {
    super(cause);
  }
}

export interface United {
  text: Bytes;
  /** The lines that have become globs. */
  globs: Set<Bytes>;
}

export const actualOf = ({ actual }: Pair): Bytes => bytesOf(actual);

const itemsOf = ({ details }: Pair, text: Bytes): Bytes[] =>
  details ? foldDetails(splitLines(text)) : splitLines(text);

/** The parts of rnt's own listings that come in any order: calls that race, and files that are sorted by random names. */
export function racesIn(pairs: readonly [Pair, ...Pair[]], overlaps: readonly Range[]): Range[] {
  const [{ name, kind, details }] = pairs;
  if (!kind.isOrdered || !(details ?? name === 'files')) return [];
  const texts = pairs.map((pair) => pair.paths?.().abstract(actualOf(pair), pair.isCalls) ?? '');
  const mask = maskFor(texts);
  const runs = texts.map((text) => itemsOf(pairs[0], mask(text)));
  return findRaces(runs, details ? overlaps : alikeFiles(splitLines(texts[0] ?? ''), mask));
}

/** The stretches of a listing that tell of several files whose names differ only in what is random. */
function alikeFiles(lines: readonly Bytes[], mask: (text: Bytes) => Bytes): Range[] {
  const kinds = new Map<Bytes, { names: Set<Bytes>; range: Range }>();
  let last: Range | undefined;
  lines.forEach((line, index) => {
    if (!line.startsWith(' ')) {
      const parts = (/^created (\S+)/.exec(line)?.[1] ?? '').split('/');
      const name = parts.slice(0, parts.findIndex((part) => mask(part) !== part) + 1).join('/');
      const kind = name ? (kinds.get(mask(name)) ?? { names: new Set(), range: [index, index] }) : undefined;
      if (kind) kinds.set(mask(name), { ...kind, names: kind.names.add(name) });
      last = kind?.range;
    }
    if (last) last[1] = index + 1;
  });
  return [...kinds.values()].filter(({ names }) => names.size > 1).map(({ range }) => range);
}

/** The text of an expected file that fits what one output was in each run. Throws if more than words vary. */
export async function unite(
  pairs: readonly Pair[],
  races: readonly Range[],
  alone: readonly number[][],
  isMisread?: IsMisread,
): Promise<United> {
  const texts: Bytes[] = [];
  for (const pair of pairs) texts.push(await merge(pair, actualOf(pair), isMisread, races));
  const [text = '', pair] = [texts[0], pairs[0] as Pair];
  const globs = new Set<Bytes>();
  if (races.length === 0 && !(pair.details && hasGroups(text)) && texts.every((each) => each === text))
    return { text, globs };

  const { name, kind, expected } = pair;
  const refuse = (cause = `more than words vary in ${visible(name)}`): never => {
    throw new Unsteady(cause);
  };
  if (name === 'exit') refuse('the exit status varies');
  if (texts.some((each) => each.includes('\0'))) refuse(`${visible(name)} is binary, and varies`);
  const runs = texts.map((each) => readGroups(itemsOf(pair, each), visible(expected.label)));
  const { lines, groups } = runs[0] as Grouped;
  if (runs.some((run) => run.lines.length !== lines.length || run.groups.join() !== groups.join())) refuse();

  const mask = maskFor(texts);
  const model = lines.map(mask);
  const aligned = runs.map((run) => {
    const items = [...run.lines];
    for (const [start, end] of kind.isOrdered ? groups : [[0, lines.length] as Range])
      alignWith(model.slice(start, end), run.lines.slice(start, end).map(mask)).forEach(
        (place, index) => (items[start + index] = run.lines[start + place] as Bytes),
      );
    // Globs would hide that two lines have changed places.
    if (findMoves(model, items.map(mask)).length > 0)
      refuse(
        `the order of the lines varies in ${visible(name)}; if it may, put those lines between "${GROUP_START}" and "${GROUP_END}", or use ${visible(name)}.unordered`,
      );
    return items;
  });
  const united = lines.map((item, index) => {
    const forms = aligned.map((items) => splitLines(items[index] as Bytes));
    if (forms.some(({ length }) => length !== forms[0]?.length)) refuse();
    return splitLines(item).map((line, at) => {
      const glob = uniteLines(forms.map((form) => form[at] as Bytes)) ?? refuse();
      if (glob !== line) globs.add(glob);
      return glob;
    });
  });
  const grouped = { ...(runs[0] as Grouped), lines: united.map((item) => item.join('')) };
  const sequences = pairs.flatMap((each, run) => sequencesIn(each, races, alone[run] ?? []));
  // The user's own groups keep their order.
  const all = pair.details ? withSequences(grouped, sequences, !hasGroups(textOf(expected))) : grouped;
  return { text: markGroups(all).join(''), globs };
}

function sequencesIn(pair: Pair, races: readonly Range[], alone: readonly number[]): Sequence[] {
  const output = pair.details && races.length > 0 ? actualOf(pair) : '';
  const [{ matcher }, items] = [readingOf(pair, output), itemsOf(pair, output)];
  return races.flatMap(([start, end]) => {
    const calls = alone.filter((index) => index >= start && index < end).flatMap((index) => items[index] ?? []);
    return new Set(calls).size > 1 ? { calls, matcher, others: end - start - calls.length } : [];
  });
}
