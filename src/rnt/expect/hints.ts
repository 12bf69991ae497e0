import { type Bytes, decode, encode, isText } from '../../text/bytes';
import { encodingFault } from '../../text/encoding';
import { escapeRegex } from '../../text/pattern';
import { cite } from '../../text/quote';
import { isDetail } from './details';
import type { Edits } from './edits';
import type { Reading } from './matcher';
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

// Lines that do not mean what their writer probably meant.

const NEAR_ENDING =
  /[ \t]*\([ \t]*(re|reg|regexp?|rx|glob|globs|pattern|r|er|ree|rre|gob|glb|glo|golb|lob|gglob|globb|lgob|glbo)[ \t]*\)$/i;

const NOT_PYTHON = "(re) is JavaScript's dialect, not Python's as in cram";
const NOT_GREP = "(re) is JavaScript's dialect, not grep's";

/** What other dialects have, with JavaScript's way to say it. Escaped backslashes have been taken out. */
const IN_REGEX: [RegExp, string][] = [
  [/(?<!\\)\[\^?\]./, `${NOT_PYTHON}: write \\] for a ] in brackets`],
  [/(?<!\\)\{,\d+\}/, `${NOT_PYTHON}: write {0,N} for {,N}`],
  [/\(\?P[<=]/, `${NOT_PYTHON}: write (?<name>...) and \\k<name> for (?P<name>...) and (?P=name)`],
  [/\\[AZz]/, `${NOT_PYTHON}: write ^ and $ for \\A and \\Z`],
  [/(?<!\\)\(\?[aimsx]+\)/, `${NOT_PYTHON}: there are no flags such as (?i)`],
  [/\\[<>]/, `${NOT_GREP}: write \\b for \\< and \\>, or leave out the backslash for the character`],
  [/[^ ]\\\|[^ ]/, `${NOT_GREP}: write | for either, and [|] for the character`],
  [
    /(?:[^\\][\].]|\\[dsw)])\\[+?]|\\\{\d+,?\d*\\\}/,
    `${NOT_GREP}: write +, ? and {N} with no backslash to repeat, and [+] for the character`,
  ],
  [/^\/[^/]*[.*+?[\\|][^/]*\/i?$/, 'a regular expression needs no slashes around it'],
  [/\\[aghijlmoqyCE-OQRTUVXY]/, `${NOT_GREP}: a backslash before this letter means only the letter`],
];

const IN_GLOB: [RegExp, string][] = [
  [/[@?!*+]\([^()]*\|[^()]*\)/, 'a glob has no @(a|b); write a line for each'],
  // Braces with quotes, colons or blanks in them are more likely JSON.
  [/\{[^{}"': ]*,[^{}"': ]*\}/, 'a glob has no {a,b}; write a line for each'],
  [
    /(?<!\\)\[(?:\d{2,3}|[a-z]{2}|abc|xyz|[!^][^\]-]+)\]/,
    'brackets are a set only with a range, as in [4-5]; write \\[ for the character',
  ],
];

/** Names a habit from another dialect in a line, or an ending that is nearly (re) or (glob). */
export function nearPattern(line: Bytes): string | undefined {
  const [, pattern, kind] = /^(.*) \((re|glob)\)$/s.exec(line.slice(-2000)) ?? [];
  if (pattern !== undefined) {
    const bare = pattern.replaceAll('\\\\', '_');
    return (kind === 're' ? IN_REGEX : IN_GLOB).find(([sign]) => sign.test(bare))?.[1];
  }
  if (/ \((?:esc|no-eol)\)$/.test(line)) return "cram's (esc) and (no-eol) mean nothing here; the file holds the bytes";
  const [ending, word = ''] = NEAR_ENDING.exec(line.slice(-100)) ?? [];
  return (
    ending && `${cite(ending)} is plain text; a pattern ends in " (${/[gl]o|o[lb]|lb/i.test(word) ? 'glob' : 're'})"`
  );
}

/** What else the writer of a line in a `.lacks` may have meant, each with the reason why the line does not say that. */
export function likelyMeant(line: Bytes, { isCalls, details }: Reading): [meant: Bytes, cause: string][] {
  const [, indent = '', text = ''] = /^([ \t]*)(.*)$/s.exec(line) ?? [];
  const hasDetail = details !== undefined && isDetail(line);
  const isPlain = !/ \((?:re|glob)\)$|\n/.test(line);
  const unquoted = text.replace(/"(\$\{?HOME\b[^" ]*)"/g, '$1');
  // With no name after it, any word would stand for the home.
  const anyHome = escapeRegex(unquoted).replace(
    /(?<=^|[ =])(?:~|\\\$(?:HOME\b|\\\{HOME\\\}))(?=\\?\/\\?[\w.])/g,
    '\\S+',
  );
  const homes = isCalls ? [encode(process.env.HOME ?? '/root'), '$RNT_TMP/home'] : [];
  const atHome = homes.map(
    (home) => indent + unquoted.replace(/(?<=^|[ =])(?:~|\$HOME\b|\$\{HOME\})(?=\/| |$)/g, () => home),
  );
  const readings: [Bytes | false, string][] = [
    [!hasDetail && text.trimEnd(), 'of the blank at its edge'],
    [
      isCalls === true && !hasDetail && line.replace(/^(?:[A-Za-z_]\w*=\S* +)+(?=\S)/, ''),
      'a variable is no part of a call; give the rule --env, and write "  env NAME=value" under the call',
    ],
    ...[isCalls === true && isPlain && anyHome !== escapeRegex(unquoted) && `${indent}${anyHome} (re)`, ...atHome].map(
      (meant): [Bytes | false, string] => [
        meant !== indent + unquoted && meant,
        '~ and $HOME are plain text; use a pattern',
      ],
    ),
    // A column's value has become a pattern for its very text.
    [
      line.replace(/\\\$((?:RNT|FAKE)_\w+)/g, '$$$1'),
      "a column's value is text, and never a placeholder; write the placeholder in the file",
    ],
  ];
  return readings.flatMap(([meant, cause]) => (meant && meant !== line ? [[meant, cause] as [Bytes, string]] : []));
}
