import type { Bytes } from '../../text/bytes';
import type { Edits } from './edits';
import type { Grouped } from './groups';
import type { Matcher } from './matcher';
import { isGap } from './patterns';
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
 * An expected line that differs beside a gap keeps an actual line to face it.
 */
export function closeGaps(
  expected: Bytes[],
  actual: Bytes[],
  edits: Edits,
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
    const headEnd = Math.min(to + first - from, toEnd);
    keep(at, headEnd);
    for (const gap of gaps) {
      removed[gap] = 0;
      kept.push({ line: expected[gap] as Bytes, origin: -1, isAdded: 0 });
    }
    at = Math.max(toEnd - (fromEnd - last - 1), headEnd);
  }
  keep(at, actual.length);
  return {
    actual: kept.map(({ line }) => line),
    edits: { removed, added: Uint8Array.from(kept, ({ isAdded }) => isAdded) },
    origins: kept.map(({ origin }) => origin),
  };
}
