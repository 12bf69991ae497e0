import type { Bytes } from '../../text/bytes';
import { ANY } from '../expect/names';
import { hasPatterns } from '../expect/patterns';

// Which words of a diff's lines have changed.

const TOKEN = /[\w\x80-\xff]+|[ \t]+|[^]/g;

/** Lines that are longer are not compared word by word. */
const LONGEST_COMPARED = 100_000;

/** A line of a diff. One that is like a line of the other side has its text in pieces, of which each second has changed. */
export interface DiffLine {
  text: Bytes;
  pieces?: Bytes[];
}

export function readDiff(diff: Bytes): DiffLine[] {
  const lines: DiffLine[] = diff.split('\n').map((text) => ({ text }));
  const signAt = (index: number): string => lines[index]?.text.charAt(0) ?? '';
  const first = lines.findIndex(({ text }) => text.startsWith('@@ '));
  for (let at = first; first >= 0 && at < lines.length; at++) {
    const [removed, added]: [DiffLine[], DiffLine[]] = [[], []];
    for (; /^[-+\\]$/.test(signAt(at)); at++)
      if (signAt(at) !== '\\') (signAt(at) === '-' ? removed : added).push(lines[at] as DiffLine);
    // Where lines have come or gone too, each of the fewer looks a little ahead for its like.
    const [fewer, more] = removed.length <= added.length ? [removed, added] : [added, removed];
    let next = 0;
    fewer.forEach((line, index) => {
      const room = Math.min(more.length - next - (fewer.length - index), 10);
      const found = more.slice(next, next + room + 1).findIndex((other) => pairUp(line, other));
      next += Math.max(found, 0) + 1;
    });
  }
  return lines;
}

/** Gives the two their pieces, if at least half of their words agree. */
function pairUp(one: DiffLine, other: DiffLine): boolean {
  // A pattern's words differ from any output's.
  if ([one, other].some(({ text }) => text.length > LONGEST_COMPARED || hasPatterns(text) || text.includes(`:${ANY}>`)))
    return false;
  const [left = [], right = []] = [one, other].map(({ text }): Bytes[] => text.slice(1).match(TOKEN) ?? []);
  const shorter = Math.min(left.length, right.length);
  let [head, tail] = [0, 0];
  while (head < shorter && left[head] === right[head]) head++;
  while (head + tail < shorter && left.at(-1 - tail) === right.at(-1 - tail)) tail++;
  const [ofLeft, ofRight] = [piecesOf(left, right, head, tail), piecesOf(right, left, head, tail)];
  const keptWords = (pieces: Bytes[]): number => countWords(pieces.filter((_, index) => index % 2 === 0).join(' '));
  if (keptWords(ofLeft) * 2 < Math.min(countWords(one.text), countWords(other.text)) || keptWords(ofLeft) === 0)
    return false;
  [one.pieces, other.pieces] = [ofLeft, ofRight];
  return true;
}

const countWords = (text: Bytes): number => text.match(/[\w\x80-\xff]+/g)?.length ?? 0;

/** Between the first change and the last, three tokens in a row that the other line has there too are taken to be kept. */
function piecesOf(tokens: Bytes[], others: Bytes[], head: number, tail: number): Bytes[] {
  const end = tokens.length - tail;
  const runAt = (all: Bytes[], at: number): Bytes => all.slice(at, at + 3).join('\0');
  const runs = new Set(
    others.slice(head, Math.max(others.length - tail - 2, head)).map((_, index) => runAt(others, head + index)),
  );
  const isKept = new Uint8Array(tokens.length).fill(1).fill(0, head, end);
  for (let at = head + 1; at + 3 < end; at++) if (runs.has(runAt(tokens, at))) isKept.fill(1, at, at + 3);
  const pieces = [tokens.slice(0, head).join(''), ''];
  for (let at = head; at < tokens.length; at++) {
    if (isKept[at] !== pieces.length % 2) pieces.push('');
    pieces[pieces.length - 1] += tokens[at] as Bytes;
  }
  return pieces;
}

/** Equal for two diffs that make the same changes, in whatever lines and however often. */
export function changeOf(diff: Bytes): Bytes {
  const lines = readDiff(diff);
  const first = lines.findIndex(({ text }) => text.startsWith('@@ '));
  // A search names its place, and shows the output after its complaints.
  if (first < 0) return (diff.match(/(?<=: )\S+ should (?:contain|lack), .*/g) ?? [diff]).join('\n');
  const changes = lines.slice(first).flatMap(({ text, pieces }) => {
    if (!/^[-+]/.test(text)) return [];
    // Signs and blanks at the edge of a change could belong to either of its ends.
    const changed = pieces
      ?.filter((_, index) => index % 2)
      .map((piece) => piece.replace(/^\W+(?=\w)|(?<=\w)\W+$/g, ''));
    return changed ? `~${text.charAt(0)}${changed.join('\0')}` : text;
  });
  return [...new Set(changes)].sort().join('\n');
}
