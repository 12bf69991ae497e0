import type { Bytes } from '../../text/bytes';
import type { Edits } from './edits';
import { isGap, withoutNewline } from './patterns';
import { changesOf } from './unified';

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
  const [one, other] = [withoutNewline(first), withoutNewline(second)];
  const shorter = Math.min(one.length, other.length);
  let [head, tail] = [0, 0];
  while (head < shorter && one[head] === other[head]) head++;
  while (head + tail < shorter && one.at(-1 - tail) === other.at(-1 - tail)) tail++;
  return head + tail;
}
