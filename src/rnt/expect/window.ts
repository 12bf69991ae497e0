import type { Bytes } from '../../text/bytes';

/** Lines for a diff's context, and for a change to settle into. */
const MARGIN = 7;

/**
 * Cuts off the whole lines that two texts begin and end with, but for a margin. A large output with
 * one wrong line is then never split into millions of strings.
 */
export function differingWindow(left: Bytes, right: Bytes): { left: Bytes; right: Bytes; skipped: number } {
  const shorter = Math.min(left.length, right.length);
  const head = commonLength(shorter, (from, to) => left.slice(from, to) === right.slice(from, to));
  const tail = commonLength(
    shorter - head,
    (from, to) =>
      left.slice(left.length - to, left.length - from) === right.slice(right.length - to, right.length - from),
  );

  let start = head;
  for (let lines = 0; lines <= MARGIN && start > 0; lines++)
    start = start > 1 ? left.lastIndexOf('\n', start - 2) + 1 : 0;
  let end = left.length - tail;
  for (let lines = 0; lines <= MARGIN; lines++) end = left.indexOf('\n', end) + 1 || left.length;

  let skipped = 0;
  for (let at = left.indexOf('\n'); at >= 0 && at < start; at = left.indexOf('\n', at + 1)) skipped++;
  return { left: left.slice(start, end), right: right.slice(start, right.length - (left.length - end)), skipped };
}

function commonLength(limit: number, equal: (from: number, to: number) => boolean): number {
  let length = 0;
  for (const step of [65536, 256, 1]) while (length + step <= limit && equal(length, length + step)) length += step;
  return length;
}
