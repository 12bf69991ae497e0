import { type Bytes, decode, isText } from '../../text/bytes';
import { encodingFault } from '../../text/encoding';
import { cite } from '../../text/quote';
import type { Edits } from './edits';
import { nearPattern } from './near-patterns';
import { withoutNewline } from './patterns';

const LINES_EXAMINED = 200;

/** Names what is wrong with how a file was saved, when its counterpart was not saved that way. */
export function savedDifferently(text: Bytes, other: Bytes): string | undefined {
  const fault = encodingFault(text.slice(0, 8));
  if (fault && fault !== encodingFault(other.slice(0, 8))) return fault;
  if (text.includes('\r') && !text.includes('\n') && other.includes('\n')) return 'has CR line endings';
  if (!text.includes('\0') && !isText(text) && isText(other))
    return 'is not UTF-8; it may be saved in a legacy code page';
  return undefined;
}

/** Names the first difference that a reader of the diff would not see. */
export function unseenDifference(
  expected: Bytes[],
  actual: Bytes[],
  { removed, added }: Edits,
  skipped: number,
): Bytes | undefined {
  const changed = (flags: Uint8Array): number[] => {
    const indexes: number[] = [];
    for (let at = flags.indexOf(1); at >= 0 && indexes.length < LINES_EXAMINED; at = flags.indexOf(1, at + 1))
      indexes.push(at);
    return indexes;
  };
  const received = new Map(
    changed(added).map((index) => [appearance(actual[index] as Bytes), withoutNewline(actual[index] as Bytes)]),
  );
  for (const index of changed(removed)) {
    const wanted = withoutNewline(expected[index] as Bytes);
    const got = received.get(appearance(wanted));
    if (got === undefined || got === wanted) continue;
    const kind =
      decode(wanted).trimEnd() === decode(got).trimEnd()
        ? 'trailing white space'
        : 'white space or characters that do not show';
    return `line ${skipped + index + 1} differs only in ${kind}: expected ${cite(wanted)}, received ${cite(got)}`;
  }
  const lines = [...changed(removed).map((at) => expected[at]), ...changed(added).map((at) => actual[at])];
  const isBlank = lines.length < LINES_EXAMINED && lines.every((line) => /^[ \t\n]*$/.test(line ?? ''));
  return isBlank && expected.length > 0 && actual.length > 0 ? 'only blank lines differ' : undefined;
}

/** Names what is nearly a pattern in the expected lines that did not match. */
export const otherDialect = (unmatched: Bytes[]): string | undefined =>
  unmatched.slice(0, LINES_EXAMINED).map(withoutNewline).map(nearPattern).find(Boolean);

const appearance = (line: Bytes): string =>
  decode(line.slice(0, 2000))
    .replace(/\x1b\[[\d;]*[A-Za-z]|[\s\p{Cc}\p{Cf}]/gu, '')
    .normalize('NFC');
