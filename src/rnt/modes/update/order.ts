import { type Bytes, byteOrder, splitLines } from '../../../text/bytes';
import { foldDetails } from '../../expect/details';
import { foldFiles } from '../../expect/file-items';
import type { Grouped, Range } from '../../expect/groups';
import type { Matcher } from '../../expect/matcher';
import { NAMED } from '../../expect/names';
import type { Pair } from '../../expect/pair';
import { placesOf } from '../../expect/unordered';

// Where the lines of several runs stand in another order. They come with what varies masked.

/** Gives a function that blanks the words that are not in all of these texts, so that a line is alike in each. */
export function maskFor(texts: readonly Bytes[]): (text: Bytes) => Bytes {
  const known = texts.map((text) => new Set(text.match(TOKEN)));
  return (text) =>
    text
      .replace(NAMED, '#')
      .replace(TOKEN, (token) => (known.every((set) => set.has(token)) ? token : '#'))
      // The signs in a token are as random as its letters.
      .replace(/[#+/_=-]+/g, (signs) => (signs.includes('#') ? '#' : signs));
}

export const TOKEN = /[A-Za-z0-9]+/g;

/** The stretches that may come in any order: no line leaves one in any run, and no overlap reaches out of one. `own` has the first run's lines unmasked. */
export function findRaces(runs: readonly Bytes[][], overlaps: readonly Range[], own: readonly Bytes[]): Range[] {
  const [first = [], ...others] = runs;
  if (others.some(({ length }) => length !== first.length)) return [];
  /** Whether a line belongs with the one before it. */
  const isJoined = new Uint8Array(first.length + 1);
  for (const [start, end] of overlaps) isJoined.fill(1, start + 1, Math.min(end, first.length));
  for (const other of others) for (const [start, end] of findMoves(first, other)) isJoined.fill(1, start + 1, end);

  const races: Range[] = [];
  for (let start = 0, end = 1; start < first.length; start = end++) {
    while (isJoined[end]) end++;
    if (own.slice(start, end).some((line) => line !== own[start])) races.push([start, end]);
  }
  return races;
}

/** The least stretches in which two lists of one length have the same lines in another order. */
export function findMoves(one: readonly Bytes[], other: readonly Bytes[]): Range[] {
  const balance = new Map<Bytes, number>();
  const add = (line: Bytes, step: number): void => {
    const count = (balance.get(line) ?? 0) + step;
    if (count === 0) balance.delete(line);
    else balance.set(line, count);
  };
  one.forEach((line, index) => (add(line, 1), add(other[index] as Bytes, -1)));
  // A line that has changed has no like to be found.
  const changed = new Set(balance.keys());
  const keyOf = (line: Bytes): Bytes => (changed.has(line) ? '' : line);
  balance.clear();

  const moves: Range[] = [];
  let start = 0;
  one.forEach((line, index) => {
    add(keyOf(line), 1);
    add(keyOf(other[index] as Bytes), -1);
    if (balance.size > 0) return;
    if (index > start) moves.push([start, index + 1]);
    start = index + 1;
  });
  return moves;
}

/** For each item of `model`, the place of its like in `items`, or else of one with a like first line. The rest pair off in order. */
export function alignWith(model: readonly Bytes[], items: readonly Bytes[]): number[] {
  const found: (number | undefined)[] = model.map(() => undefined);
  for (const keyOf of [
    (item: Bytes): Bytes => item,
    (item: Bytes): Bytes => item.split('\n', 1)[0] as Bytes,
    (): Bytes => '',
  ]) {
    const taken = new Set(found);
    const places = placesOf(items.map((item, place) => (taken.has(place) ? '\0' : keyOf(item))));
    model.forEach((item, index) => (found[index] ??= places.get(keyOf(item))?.pop()));
  }
  return found as number[];
}

/** Calls of one race, as one run listed them, each of which must come before the next. */
export interface Sequence {
  calls: Bytes[];
  matcher: Matcher;
  /** The number of other calls in that race. */
  others: number;
}

/** Puts each sequence first in its group, and marks it; a group with none keeps those that it had. With `sorts`, the rest is sorted, so that a case is always written alike. */
export function withSequences(
  { lines, groups, sequences: old = [] }: Grouped,
  known: readonly Sequence[],
  sorts: boolean,
): Grouped {
  const [all, sequences]: [Bytes[], Range[]] = [[...lines], []];
  const unused = new Set(known);
  for (const [start, end] of groups) {
    let rest = lines.slice(start, end);
    const found: Bytes[][] = [];
    for (const sequence of unused) {
      const taken = sequence.calls.length + sequence.others === end - start && take(sequence, rest);
      if (!taken) continue;
      unused.delete(sequence);
      found.push(taken.own);
      rest = taken.rest;
    }
    const kept = found.length > 0 ? [] : old.filter(([from, to]) => from >= start && to <= end);
    sequences.push(...kept);
    if (kept.length > 0) continue;
    let at = start;
    for (const own of found.sort((one, other) => byteOrder(one.join(''), other.join(''))))
      sequences.push([at, (at += own.length)]);
    [...found.flat(), ...(sorts ? rest.sort(byteOrder) : rest)].forEach((line, index) => (all[start + index] = line));
  }
  return { lines: all, groups, sequences };
}

function take({ calls, matcher }: Sequence, lines: Bytes[]): { own: Bytes[]; rest: Bytes[] } | undefined {
  const [own, rest]: [Bytes[], Bytes[]] = [[], [...lines]];
  for (const call of calls) {
    const index = rest.findIndex((line) => matcher.matches(line, call));
    if (index < 0) return undefined;
    own.push(...rest.splice(index, 1));
  }
  return { own, rest };
}

/** A call with its details, a file with its lines, or else a line. */
export const itemsOf = ({ details, isFiles }: Pair, text: Bytes): Bytes[] =>
  details ? foldDetails(splitLines(text)) : isFiles ? foldFiles(splitLines(text)) : splitLines(text);
