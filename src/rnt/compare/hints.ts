import { type Bytes, decode, isText } from '../../text/bytes';
import { encodingFault } from '../../text/encoding';
import { cite } from '../../text/quote';
import type { Edits } from './edits';
import { withoutNewline } from './volatile';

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

/** What Python's, POSIX's and cram's patterns have, with JavaScript's way to say it. */
const FOREIGN: [RegExp, string][] = [
  [/(?<!\\)\[\^?\].* \(re\)$/, 'write \\] for a ] in brackets'],
  [/(?<!\\)\{,\d+\}.* \(re\)$/, 'write {0,N} for {,N}'],
  [/(?<!\\)\(\?P[<=].* \(re\)$/, 'write (?<name>...) and \\k<name> for (?P<name>...) and (?P=name)'],
  [/(?<!\\)\\[AZz].* \(re\)$/, 'leave out \\A and \\Z, since a pattern is for the whole line'],
  [/(?<!\\)\\[<>].* \(re\)$/, 'write \\b for \\< and \\>'],
  [/(?<!\\)\(\?[aimsx]+\).* \(re\)$/, 'there are no flags such as (?i)'],
];

/** Names a habit from another dialect in the expected lines that did not match. */
export function otherDialect(unmatched: Bytes[]): string | undefined {
  for (const line of unmatched.slice(0, LINES_EXAMINED).map((text) => withoutNewline(text).slice(-2000))) {
    const advice = FOREIGN.find(([sign]) => sign.test(line))?.[1];
    if (advice) return `(re) is JavaScript's dialect, not Python's as in cram: ${advice}`;
    if (/ \((?:esc|no-eol)\)$/.test(line))
      return "cram's (esc) and (no-eol) mean nothing here; the file holds the bytes";
  }
  return undefined;
}

const appearance = (line: Bytes): string =>
  decode(line.slice(0, 2000))
    .replace(/\x1b\[[\d;]*[A-Za-z]|[\s\p{Cc}\p{Cf}]/gu, '')
    .normalize('NFC');
