import { tolerate } from '../../../system/errors';
import { type Bytes, encode } from '../../../text/bytes';
import { escapeRegex } from '../../../text/pattern';
import { plural, visible } from '../../../text/quote';
import { callersSecrets } from '../../engine/secrets';
import { GROUP_START } from '../../expect/groups';
import type { United } from './unite';
import { showLine } from './unsteady';

// What the user should look at in an expected file that has just been written.

export const DURATION =
  /(?<=\b(?:took|elapsed|duration|real|user|sys|time|(?:done|finished|completed?) in)\W{1,3})(?:\d+m)?\d+(?:[.,]\d+)? ?(?:m?s|secs?|seconds?)\b/i;

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const NOTES_SHOWN = 10;

function patternOfDay(year: number, month: number, day: number): string {
  const [mm, dd] = [month + 1, day].map((number) => String(number).padStart(2, '0'));
  const [name, short] = [`${MONTHS[month]}[a-z]*`, `(?:${year}|${year % 100})`];
  const forms = [
    `${year}[-/._]?${mm}[-/._]?${dd}`,
    `(?<![\\da-f])(?:${year % 100}[-/._]?${mm}[-/._]?${dd}|${year}[-/_]?${mm}(?![-/._]\\d))(?![\\da-f])`,
    `(?<!\\d)(?:${mm}[-/.]${dd}|${dd}[-/.]${mm})[-/.]${short}(?!\\d)`,
    `${name} +0?${day}(?!\\d)`,
    `(?<!\\d)0?${day}[ /-]${name}`,
  ];
  return forms.join('|');
}

/** What is the same in every run here and now, and not tomorrow or for a colleague, and signs of a case that is broken. */
function suspectTexts(): [what: string, pattern: RegExp][] {
  const os = process.getBuiltinModule('node:os');
  const date = new Date();
  const days = [
    patternOfDay(date.getFullYear(), date.getMonth(), date.getDate()),
    patternOfDay(date.getUTCFullYear(), date.getUTCMonth(), date.getUTCDate()),
  ];
  const times = [date, new Date(Date.now() - 60_000)].flatMap((time) =>
    [time.getHours(), time.getUTCHours(), time.getHours() % 12 || 12].map(
      (hour) => `0?${hour}:${String(time.getMinutes()).padStart(2, '0')}`,
    ),
  );
  const temporary = process.env.TMPDIR?.replace(/\/+$/, '');
  const user = tolerate(['ERR_SYSTEM_ERROR', 'ENOENT'], () => os.userInfo().username);
  const asWord = (name = ''): RegExp =>
    new RegExp(name ? `(?<![A-Za-z0-9])${escapeRegex(encode(name))}(?![A-Za-z0-9])` : '(?!)');
  return [
    ['an error in a fake line', /fake: error: (?!argv mismatch)/],
    ['a command that was not found', /: (?:command )?not found$/m],
    ["today's date", new RegExp(days.join('|'))],
    ['a duration, which was the same in each run; if it may vary, write <duration:any>', DURATION],
    ['the time of day', new RegExp(`(?<![\\d:])(?:${times.join('|')})(?![\\d:])`)],
    ['your TMPDIR, where the case should set its own', asWord(temporary === '/tmp' ? '' : temporary)],
    ["this host's name", asWord(os.hostname().split('.', 1)[0])],
    // Root is a word of its own, and a user of every system.
    ["your user's name", asWord(user === 'root' ? '' : user)],
  ];
}

/** Indented lines that tell of what is new since `old`. */
export function tellLines(name: Bytes, { text, varying, unchecked }: United, old: Bytes): Bytes[] {
  if (text.includes('\0')) return [];
  const some = (lines: Bytes[], tell: (line: Bytes) => Bytes): Bytes[] => [
    ...lines.slice(0, NOTES_SHOWN).map((line) => `  ${tell(showLine(line))}`),
    ...(lines.length > NOTES_SHOWN ? [`  and ${lines.length - NOTES_SHOWN} more such lines`] : []),
  ];
  const lost = (old.match(/^.* \((?:re|glob)\)$/gm) ?? []).filter((line) => !text.includes(line.trimStart()));
  const countGroups = (each: Bytes): number => each.split(`${GROUP_START}\n`).length;
  const groups = countGroups(text) - countGroups(old);
  const notes = suspectTexts().flatMap(([what, pattern]) => {
    if (!pattern.test(text)) return [];
    const linesIn = (each: Bytes): Bytes[] =>
      each.match(new RegExp(`^.*?(?:${pattern.source}).*`, pattern.ignoreCase ? 'gmi' : 'gm')) ?? [];
    const known = new Set(linesIn(old));
    const lines = linesIn(text).filter((line) => !known.has(line));
    return some(lines, (line) => `note: this line of ${visible(name)} holds ${what}: ${line}`);
  });
  return [
    ...some([...new Set(varying)], (line) => `varies in ${visible(name)}: ${line}`),
    ...some(
      unchecked,
      (line) => `note: ${visible(name)} leaves this content unchecked, since it is new in each run: ${line}`,
    ),
    ...some(lost, (line) => `note: ${visible(name)} has lost this pattern, which no longer matches: ${line}`),
    ...(groups > 0
      ? [
          `  in any order in ${visible(name)}: ${plural(groups, 'group')} of ${name.startsWith('calls') ? 'calls that can overtake one another' : name.startsWith('files') ? 'files with random names' : 'lines from jobs that run side by side'}`,
        ]
      : []),
    ...notes,
    ...secretsIn(text)
      .filter((what) => !secretsIn(old).includes(what))
      .map((what) => `  note: ${visible(name)} holds ${visible(what)}; use a dummy, or --redact`),
  ];
}

/** What a text holds that should perhaps not be committed, by name only. */
export const secretsIn = (text: Bytes): Bytes[] => [
  ...[...callersSecrets()].flatMap(([value, name]) => (text.includes(value) ? `the value of your ${name}` : [])),
  // Its first line stays when a scrub has removed the rest.
  ...(/PRIVATE KEY-----(?:.*\n){0,5}?.*[A-Za-z0-9+/]{40}/.test(text) ? ['a private key'] : []),
  ...(/\w:\/\/[^\s/:@]+:(?!redacted-|\$)[^\s/@]+@/.test(text) ? ['a URL with a password'] : []),
];
