import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { bytesOf, textOf } from '../../expect/content';
import { readingOf } from '../../expect/details';
import { asUnchecked } from '../../expect/file-items';
import { type Range, hasGroups, markGroups, readGroups } from '../../expect/groups';
import type { Pair } from '../../expect/pair';
import { type Sequence, TOKEN, findRaces, itemsOf, maskFor, withSequences } from './order';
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
    name === 'out' || name === 'err'
      ? overlaps.printing.map(({ lines, words }) => ({ range: lines[name], words }))
      : [];
  if (!kind.isOrdered || (!details && printing.length === 0)) return [];
  const texts = pairs.map((pair) => pair.paths?.().abstract(bytesOf(pair.actual), pair.isCalls) ?? '');
  const mask = maskFor(texts);
  const [own, runs] = [itemsOf(pairs[0], texts[0] ?? ''), texts.map((text) => itemsOf(pairs[0], mask(text)))];
  if (details) return findRaces(runs, overlaps.calls, own);

  const sorted = runs.map((lines) => lines.toSorted().join(''));
  if (sorted.some((text) => text !== sorted[0])) return [];
  const moves = findRaces(runs, [], own);
  const stretches = printing.flatMap(({ range: [first, last], words }): Range[] => {
    let start = first;
    // A job may tell of itself before it makes its call.
    while (own[start - 1]?.match(TOKEN)?.some((word) => words.has(word))) start--;
    const explained = moves.filter(([from, to]) => from < last && to > start);
    return explained.length > 0 ? [[Math.min(start, ...explained.flat()), Math.max(...explained.flat())]] : [];
  });
  return stretches;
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

/** The text of calls, with those of a race marked that always come one after another. `pairs` have their names bound, and `alone` says for each which calls no later one can overtake. */
export function withCallOrder(
  text: Bytes,
  pairs: readonly Pair[],
  races: readonly Range[],
  alone: readonly number[][],
): Bytes {
  const [pair] = pairs;
  if (!pair?.details || !hasGroups(text)) return text;
  const sequences = pairs.flatMap((each, run) => sequencesIn(each, races, alone[run] ?? []));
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
