import { diffArrays } from 'diff';
import type { Bytes } from '../../text/bytes';
import type { Matcher } from './matcher';

/** For each line of the two sides, whether it is outside what they have in common. */
export interface Edits {
  removed: Uint8Array;
  added: Uint8Array;
}

/** The search grows with the square of the edits. Past this, a longer diff that is still valid will do. */
const BOUNDS = { maxEditLength: 2500, timeout: 700 };

const MAX_PATTERNS_TRIED = 100;

/** GNU diff moves a change at most this far into the lines that the files begin or end with. */
const HORIZON = 3;

export function findEdits(expected: Bytes[], actual: Bytes[], matcher?: Matcher): Edits {
  const { matches, isLoose = () => false } = matcher ?? {};
  const same = (left: number, right: number): boolean =>
    matches ? matches(expected[left] as Bytes, actual[right] as Bytes) : expected[left] === actual[right];
  const shorter = Math.min(expected.length, actual.length);
  let head = 0;
  while (head < shorter && same(head, head)) head++;
  let tail = 0;
  while (head + tail < shorter && same(expected.length - 1 - tail, actual.length - 1 - tail)) tail++;

  const removed = new Uint8Array(expected.length).fill(1, head, expected.length - tail);
  const added = new Uint8Array(actual.length).fill(1, head, actual.length - tail);
  // A line that the other side lacks is a change for certain. Leaving those out makes most large diffs small.
  const [wanted, got] = [new Set(expected), new Set(actual)];
  const patterns = [...wanted].filter(isLoose);
  const left = candidates(expected, removed, (line) => got.has(line) || isLoose(line));
  const mayMatch = (line: Bytes): boolean =>
    patterns.length > MAX_PATTERNS_TRIED || patterns.some((pattern) => matches?.(pattern, line));
  const right = candidates(actual, added, (line) => wanted.has(line) || mayMatch(line));
  let [from, to] = [0, 0];
  for (const change of diffArrays(left, right, { ...BOUNDS, comparator: same }) ?? []) {
    for (let count = change.count; count > 0; count--) {
      if (!change.added && !change.removed) removed[left[from] as number] = added[right[to] as number] = 0;
      if (!change.added) from++;
      if (!change.removed) to++;
    }
  }

  const margins = [Math.max(head - HORIZON, 0), Math.max(tail - HORIZON, 0)] as const;
  settle(expected, removed, added, ...margins);
  settle(actual, added, removed, ...margins);
  return { removed, added };
}

function candidates(lines: Bytes[], changed: Uint8Array, mayMatch: (line: Bytes) => boolean): number[] {
  const indexes: number[] = [];
  lines.forEach((line, index) => changed[index] && mayMatch(line) && indexes.push(index));
  return indexes;
}

/**
 * Among repeated lines a run of changes could stand in several places. Users compare our diffs with
 * GNU's, so this picks as it does: join runs where possible, then the last place that faces a change
 * on the other side, or else the last place.
 */
function settle(lines: Bytes[], changed: Uint8Array, other: Uint8Array, head: number, tail: number): void {
  const facing = new Set<number>();
  let common = 0;
  for (const flag of other) {
    if (flag) facing.add(common);
    else common++;
  }

  const limit = lines.length - tail;
  // A run is start to end, and has `above` unchanged lines before it.
  let [start, end, above] = [head, head, head];
  const moveUp = (): void => {
    changed[--start] = 1;
    changed[--end] = 0;
    above--;
  };
  while (end < limit) {
    for (start = end; start < limit && !changed[start]; start++) above++;
    for (end = start; changed[end];) end++;
    if (start === end) return;

    let best: number | undefined;
    for (let length = 0; length !== end - start;) {
      length = end - start;
      while (start > head && lines[start - 1] === lines[end - 1]) {
        moveUp();
        while (changed[start - 1]) start--;
      }
      best = facing.has(above) ? end : undefined;
      while (end < limit && lines[start] === lines[end]) {
        changed[start++] = 0;
        changed[end++] = 1;
        while (changed[end]) end++;
        if (facing.has(++above)) best = end;
      }
    }
    while (best !== undefined && end > best) moveUp();
  }
}
