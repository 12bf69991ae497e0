import type { Bytes } from '../../text/bytes';
import { withoutBom } from '../../text/encoding';
import { cite } from '../../text/quote';
import { isDetail } from './details';
import { PLACEHOLDER } from './paths';

// Lines that do not mean what their writer probably meant. In a .lacks such a line can never match, and so would pass.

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
  [/\{[^{}]*,[^{}]*\}/, 'a glob has no {a,b}; write a line for each'],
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

/** `line` counts from 1. */
export function doubtsAboutLacks(whole: Bytes, output: Bytes): { line: number; text: Bytes }[] {
  return withoutBom(whole)
    .split(/\r\n?|\n/)
    .flatMap((line, index) => {
      const cause = nearPattern(line) ?? plainDoubt(line, output);
      return cause ? { line: index + 1, text: `this line may never match: ${cause}` } : [];
    });
}

function plainDoubt(line: Bytes, output: Bytes): string | undefined {
  if (line === '... (lines)') return 'a .lacks has no "... (lines)"';
  if (output === 'calls' && /^[ \t]+stdin (?!\()/.test(line))
    return 'a line of input starts with a plus, as in "  +text"';
  if (output === 'calls' && /^[ \t]+env \w+=(["']).*\1$/.test(line)) return 'a value is written without quotes';
  if (output === 'calls' && /^[ \t]+cwd .+\/$/.test(line)) return 'a directory is written without a slash at its end';
  if (output === 'calls' && /^[ \t]+env \w+=\*$/.test(line)) return 'leave out "*": "env NAME=" is any value';
  if (output === 'calls' && /^[ \t]+(?:cwd|env|stdin)[:=]/.test(line))
    return 'a detail is written as in "  cwd /", "  env A=1" or "  +text"';
  const unknown = /\$\{?RNT_\w+/.exec(line.replace(PLACEHOLDER, ''))?.[0];
  if (unknown) return `${unknown} is no placeholder`;
  const verb = output === 'files' && /^(deleted|modified|added|updated|written|wrote|new|made) [$/]/.exec(line)?.[1];
  if (verb) return `a listing has "created", "changed" and "removed", and no "${verb}"`;
  if (/ \((?:re|glob)\)$/.test(line)) return undefined;
  if (/^\^\w|\w\.\*(?:\w|$)/.test(line)) return 'it is plain text; a regular expression ends in " (re)"';
  const bare = output === 'calls' ? line.replace(/'[^']*'|"[^"]*"|\\./g, '_') : '';
  if (bare.endsWith(' [...]')) return 'leave out "[...]": the start of a call is enough';
  if (bare.endsWith(' *')) return 'leave out "*": the start of a call is enough';
  const variable = /\$\{?[A-Za-z_]\w*/.exec(bare.replace(PLACEHOLDER, ''))?.[0];
  if (variable && !isDetail(line))
    return `${variable} is plain text, and no variable; put it in single quotes if you mean that`;
  if (/\S # (?!mismatch|error)/.test(bare)) return 'a .lacks has no comments';
  return / (?:\|\|?|&&?|;)(?: |$)| \d?[<>]/.test(bare)
    ? 'a call has only its arguments, and no pipe or redirection'
    : undefined;
}
