import { type Bytes, octal } from '../../text/bytes';
import type { Edits } from './edits';

const CONTEXT = 3;

interface Change {
  from: number;
  fromEnd: number;
  to: number;
  toEnd: number;
}

const ESCAPES: Record<string, string> = {
  '\x07': 'a',
  '\b': 'b',
  '\t': 't',
  '\n': 'n',
  '\v': 'v',
  '\f': 'f',
  '\r': 'r',
  '"': '"',
  '\\': '\\',
};

export const formatHeader = (from: Bytes, to: Bytes): Bytes => `--- ${quoteName(from)}\n+++ ${quoteName(to)}\n`;

/** As GNU diff quotes a name, and as patch reads it. */
function quoteName(name: Bytes): Bytes {
  const escaped = name.replace(/[\0-\x1f"\\\x80-\xff]/g, (byte) => `\\${ESCAPES[byte] ?? octal(byte)}`);
  return escaped === name && !name.includes(' ') ? name : `"${escaped}"`;
}

/** The hunks of a GNU unified diff. `skipped` lines of both files come before those given. */
export function formatHunks(expected: Bytes[], actual: Bytes[], edits: Edits, skipped: number): Bytes {
  const hunks: Change[][] = [];
  for (const change of changesOf(edits)) {
    const hunk = hunks.at(-1);
    if (hunk && change.from - (hunk.at(-1) as Change).fromEnd <= 2 * CONTEXT) hunk.push(change);
    else hunks.push([change]);
  }

  const pieces: Bytes[] = [];
  const show = (sign: string, lines: Bytes[], start: number, end: number): void => {
    for (const line of lines.slice(start, end))
      pieces.push(sign, line, line.endsWith('\n') ? '' : '\n\\ No newline at end of file\n');
  };
  const range = (start: number, end: number): string =>
    end - start === 1 ? `${skipped + end}` : `${skipped + (end === start ? start : start + 1)},${end - start}`;

  for (const hunk of hunks) {
    const [first, last] = [hunk[0] as Change, hunk.at(-1) as Change];
    const before = Math.min(CONTEXT, first.from);
    const after = Math.min(CONTEXT, expected.length - last.fromEnd);
    pieces.push(
      `@@ -${range(first.from - before, last.fromEnd + after)} +${range(first.to - before, last.toEnd + after)} @@\n`,
    );
    let at = first.from - before;
    for (const { from, fromEnd, to, toEnd } of hunk) {
      show(' ', expected, at, from);
      show('-', expected, from, fromEnd);
      show('+', actual, to, toEnd);
      at = fromEnd;
    }
    show(' ', expected, at, at + after);
  }
  return pieces.join('');
}

export function* changesOf({ removed, added }: Edits): Generator<Change> {
  for (let from = 0, to = 0; from < removed.length || to < added.length; from++, to++) {
    const change = { from, to, fromEnd: from, toEnd: to };
    while (removed[from]) change.fromEnd = ++from;
    while (added[to]) change.toEnd = ++to;
    if (change.fromEnd > change.from || change.toEnd > change.to) yield change;
  }
}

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
