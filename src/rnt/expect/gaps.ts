import type { Bytes } from '../../text/bytes';
import type { Edits } from './edits';
import type { Grouped } from './groups';
import type { Matcher } from './matcher';
import { isGap, withoutNewline } from './patterns';
import { changesOf } from './unified';
import { pairOff, wholeLine } from './unordered';

// The expected line "... (lines)".

/** Whether all lines agree. Each run of lines after a gap is taken at its first fit, which leaves the most for the rest. */
export function agreeInOrder(
  { lines: expected, groups, sequences = [] }: Grouped,
  actual: Bytes[],
  matcher: Matcher,
): boolean {
  const sizes = new Map(groups.flatMap(([start, end]) => (end > start ? [[start, end - start] as const] : [])));
  let [from, to] = [0, 0];
  const fits = (size: number | undefined): boolean =>
    size === undefined
      ? matcher.matches(expected[from] as Bytes, actual[to] as Bytes)
      : pairOff(expected.slice(from, from + size), actual.slice(to, to + size).map(wholeLine), matcher).missing
          .length === 0 &&
        sequences.every(
          ([start, end]) =>
            start < from ||
            start >= from + size ||
            isAmong(expected.slice(start, end), actual.slice(to, to + size), matcher),
        );
  let retry: [from: number, to: number] | undefined;
  while (to < actual.length) {
    const [line, size] = [expected[from], sizes.get(from)];
    if (line !== undefined && isGap(line)) retry = [++from, to];
    else if (line !== undefined && fits(size)) [from, to] = [from + (size ?? 1), to + (size ?? 1)];
    else if (retry) [from, to] = [retry[0], ++retry[1]];
    else return false;
  }
  return expected.slice(from).every(isGap);
}

/** Whether the expected lines come in their order, with any others between. */
function isAmong(expected: Bytes[], actual: Bytes[], matcher: Matcher): boolean {
  let found = 0;
  for (const line of actual)
    if (found < expected.length && matcher.matches(expected[found] as Bytes, wholeLine(line))) found++;
  return found === expected.length;
}

/**
 * Puts each gap in the place of the lines that it stands for, so that a diff or an update shows the rest.
 * An expected line that differs beside a gap keeps an actual line to face it. With `showsNearest` that is the one
 * most like it, which suits a diff, and would be a guess in an expected file.
 */
export function closeGaps(
  expected: Bytes[],
  actual: Bytes[],
  edits: Edits,
  showsNearest = false,
): { actual: Bytes[]; edits: Edits; origins: number[] } {
  const removed = edits.removed.slice();
  const kept: { line: Bytes; origin: number; isAdded: number }[] = [];
  const keep = (start: number, end: number): void => {
    for (let origin = start; origin < end; origin++)
      kept.push({ line: actual[origin] as Bytes, origin, isAdded: edits.added[origin] as number });
  };
  let at = 0;
  for (const { from, fromEnd, to, toEnd } of changesOf(edits)) {
    const gaps = expected.slice(from, fromEnd).flatMap((line, index) => (isGap(line) ? from + index : []));
    const [first, last] = [gaps[0], gaps.at(-1)];
    if (first === undefined || last === undefined) continue;
    keep(at, to);
    at = to;
    for (let index = from; index < fromEnd; index++) {
      const line = expected[index] as Bytes;
      if (isGap(line)) {
        removed[index] = 0;
        kept.push({ line, origin: -1, isAdded: 0 });
        continue;
      }
      const beside = index < first ? at : index > last ? Math.max(toEnd - (fromEnd - index), at) : toEnd;
      const nearest = showsNearest ? findNearest(line, actual, at, toEnd, beside) : beside;
      if (nearest >= toEnd) continue;
      // Before the first gap and after the last, nothing stands for the lines that are passed over.
      keep(index < first ? at : nearest, nearest + 1);
      at = nearest + 1;
      if (index > last) break;
    }
    if (last === fromEnd - 1) at = toEnd;
  }
  keep(at, actual.length);
  return {
    actual: kept.map(({ line }) => line),
    edits: { removed, added: Uint8Array.from(kept, ({ isAdded }) => isAdded) },
    origins: kept.map(({ origin }) => origin),
  };
}

/** Of the lines from `start` to `end`, the one most like this. It is `usual`, unless another is more so. */
function findNearest(line: Bytes, actual: Bytes[], start: number, end: number, usual: number): number {
  let [nearest, most] = [usual, Math.max(usual < end ? likeness(line, actual[usual] as Bytes) : 0, LEAST_LIKENESS - 1)];
  for (let at = start; at < end; at++) {
    const alike = likeness(line, actual[at] as Bytes);
    if (alike > most) [nearest, most] = [at, alike];
  }
  return nearest;
}

/** Lines that share less at their two ends are not alike. */
const LEAST_LIKENESS = 2;

/**
 * Finds an expected line that an update would stop checking: it has changed, and what it has become may be among the
 * lines that a gap has `swallowed`. `actual` has the gaps in their places.
 */
export function findLostCheck(
  expected: Bytes[],
  actual: Bytes[],
  edits: Edits,
  swallowed: Bytes[],
): number | undefined {
  for (const { from, fromEnd, to, toEnd } of swallowed.length > 0 ? changesOf(edits) : []) {
    if (fromEnd - from > toEnd - to) return from + toEnd - to;
    const [before, after] = [expected[from - 1], expected[fromEnd]];
    // Beside a gap, only likeness or the edge of the output tells which line is the successor.
    const isGuess = before !== undefined && after !== undefined && (isGap(before) || isGap(after));
    for (let index = from; index < fromEnd; index++) {
      const best = (lines: Bytes[]): number =>
        lines.reduce((most, line) => Math.max(most, likeness(expected[index] as Bytes, line)), 0);
      const faced = best(actual.slice(to, toEnd));
      if (best(swallowed) > Math.max(faced, LEAST_LIKENESS - 1) || (isGuess && faced < LEAST_LIKENESS)) return index;
    }
  }
  return undefined;
}

function likeness(first: Bytes, second: Bytes): number {
  const [one, other] = [withoutNewline(first).replace(/ \((?:re|glob)\)$/, ''), withoutNewline(second)];
  const shorter = Math.min(one.length, other.length);
  let [head, tail] = [0, 0];
  while (head < shorter && one[head] === other[head]) head++;
  while (head + tail < shorter && one.at(-1 - tail) === other.at(-1 - tail)) tail++;
  return head + tail;
}
