import { type Bytes, splitLines } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { bytesOf, textOf } from '../../expect/content';
import { readingOf } from '../../expect/details';
import { asUnchecked } from '../../expect/file-items';
import { type Range, hasGroups, joined, markGroups, readGroups } from '../../expect/groups';
import { LineMatcher } from '../../expect/matcher';
import type { Pair } from '../../expect/pair';
import { type Sequence, TOKEN, findMoves, findRaces, itemsOf, maskFor, withSequences } from './order';
import type { Printing } from './races';

// The parts of an output that come in any order.

/** What calls that ran side by side may have put out of order. */
export interface Overlaps {
  /** By their places in the log. */
  calls: Range[];
  printing: Printing[];
}

/** Calls that race, and lines that they have put in another order. Files are not for this. */
export function racesIn(pairs: readonly [Pair, ...Pair[]], overlaps: Overlaps): Range[] {
  const [{ name, kind, details }] = pairs;
  const printing =
    name === 'out' || name === 'err' ? overlaps.printing.map((each) => ({ ...each, range: each.lines[name] })) : [];
  if (!kind.isOrdered || (!details && printing.length === 0)) return [];
  const texts = pairs.map((pair) => pair.paths?.().abstract(bytesOf(pair.actual), pair.isCalls) ?? '');
  const mask = maskFor(texts);
  const [own, runs] = [itemsOf(pairs[0], texts[0] ?? ''), texts.map((text) => itemsOf(pairs[0], mask(text)))];
  if (details) {
    const [first = [], ...others] = texts.map((text) => withOrigins(itemsOf(pairs[0], text), mask));
    const moves = others.flatMap((other) => (other.length === first.length ? findMoves(first, other) : []));
    return findRaces(runs, [...overlaps.calls, ...moves], own);
  }

  const sorted = runs.map((lines) => lines.toSorted().join(''));
  if (sorted.some((text) => text !== sorted[0])) return [];
  const moves = findRaces(runs, [], own);
  return printing.flatMap(({ range: [first, last], words, ofOthers }): Range[] => {
    let start = first;
    // A job may tell of itself before it makes its call. Such lines seldom change places, but they can.
    while (own[start - 1]?.match(TOKEN)?.some((word) => words.has(word))) start--;
    const areOfJobs = first - start > 1 && own.slice(start, first).join('').length <= ofOthers;
    const explained = moves.filter(([from, to]) => from < last && to > start).flat();
    if (!areOfJobs && explained.length === 0) return [];
    return [[Math.min(areOfJobs ? start : first, ...explained), Math.max(first, ...explained)]];
  });
}

/** Masks each random word as the first call that has it, so that two calls which differ only in such a word can be told apart. */
function withOrigins(items: readonly Bytes[], mask: (text: Bytes) => Bytes): Bytes[] {
  const origins = new Map<Bytes, Bytes>();
  return items.map((item) => {
    const [masked, random] = [
      mask(item),
      (item.match(TOKEN) ?? []).filter((word) => word.length > 2 && mask(word) !== word),
    ];
    for (const word of random) if (!origins.has(word)) origins.set(word, masked);
    return masked + [...new Set(random.map((word) => origins.get(word)))].join('');
  });
}

/** The files that are sorted by random names. `runs` has the items of each run's listing. */
export function racingFiles(runs: readonly Bytes[][], mask: (text: Bytes) => Bytes): Range[] {
  const heads = runs.map((items) => items.map((item) => asUnchecked(item) ?? (item.split('\n', 1)[0] as Bytes)));
  const [own = []] = heads;
  const kinds = new Map<Bytes, { names: Set<Bytes>; range: Range }>();
  own.forEach((line, index) => {
    const parts = (/^created (\S+)/.exec(line)?.[1] ?? '').split('/');
    const name = parts.slice(0, parts.findIndex((part) => mask(part) !== part) + 1).join('/');
    if (!name) return;
    const { names, range } = kinds.get(mask(name)) ?? { names: new Set<Bytes>(), range: [index] };
    kinds.set(mask(name), { names: names.add(name), range: [range[0] ?? index, index + 1] });
  });
  const alike = [...kinds.values()].filter(({ names }) => names.size > 1).map(({ range }) => range);
  // A file with a fixed name has its place. If it is there in some runs only, that is no race.
  const isRandom = (line: Bytes): boolean => mask(line) !== line;
  return findRaces(
    heads.map((lines) => lines.map(mask)),
    alike,
    own,
  ).filter(([start, end]) => own.slice(start, end).some(isRandom));
}

/** The text, with those lines of a race marked that always come one after another. `pairs` have their names bound, and `alone` says for each which calls no later one can overtake. */
export function withOrder(
  text: Bytes,
  pairs: readonly Pair[],
  races: readonly Range[],
  { alone, overlaps }: { alone: readonly number[][]; overlaps: Overlaps },
): Bytes {
  const [pair] = pairs;
  if (!pair || !hasGroups(text) || (!pair.details && races.length === 0)) return text;
  const sequences = pair.details
    ? pairs.flatMap((each, run) => sequencesIn(each, races, alone[run] ?? []))
    : linesOfJobs(pairs, races, overlaps);
  const grouped = readGroups(itemsOf(pair, text), visible(pair.expected.label));
  // The user's own groups keep their order.
  return markGroups(withSequences(grouped, sequences, !hasGroups(textOf(pair.expected)))).join('');
}

function sequencesIn(pair: Pair, races: readonly Range[], alone: readonly number[]): Sequence[] {
  const output = bytesOf(pair.actual);
  const [{ matcher }, items] = [readingOf(pair, output), itemsOf(pair, output)];
  return races.flatMap(([start, end]) => {
    const calls = alone.filter((index) => index >= start && index < end).flatMap((index) => items[index] ?? []);
    return new Set(calls).size > 1 ? { calls, matcher, others: end - start - calls.length } : [];
  });
}

/** The lines of a race that name one of its calls, where they have had one order in every run. */
function linesOfJobs(pairs: readonly Pair[], races: readonly Range[], { printing }: Overlaps): Sequence[] {
  const texts = pairs.map(({ actual }) => bytesOf(actual));
  const [mask, matcher, runs] = [maskFor(texts), new LineMatcher(pairs[0]), texts.map(splitLines)];
  const words = new Set(printing.flatMap((each) => [...each.words]));
  return joined([...races]).flatMap(([start, end]) =>
    [...words].flatMap((word) => {
      const [calls = [], ...others] = runs.map((lines) =>
        lines.slice(start, end).filter((line) => line.match(TOKEN)?.includes(word)),
      );
      const isSteady = others.every((other) => mask(other.join('')) === mask(calls.join('')));
      return isSteady && new Set(calls).size > 1 ? { calls, matcher, others: end - start - calls.length } : [];
    }),
  );
}
