import type { Bytes } from '../../../text/bytes';
import { NAMED, VALUE_KINDS, type ValueKind } from '../../expect/names';
import { asGlobText, hasPatterns } from '../../expect/patterns';

// One line for the forms that it had in several runs. Only a value of a known kind may differ among them.

/** What the runs say about a value. */
export interface Evidence {
  /** Whether a run, counted from 0, has given out this process id. */
  isPid: (run: number, pid: number) => boolean;
  /** No run took longer than this. */
  seconds: number;
  /** The placeholder for a value of the first run. */
  nameFor: (kind: ValueKind, value: Bytes) => Bytes;
  /** The kind that this value of the first run has had in another line. */
  kindOf: (value: Bytes) => ValueKind | undefined;
}

/** One value in each run, and the first run's text before it. */
type Fits = (values: Bytes[], before: Bytes, evidence: Evidence) => boolean;

const areSame = (items: readonly unknown[]): boolean => items.every((item) => item === items[0]);

/** A value that comes twice is a result, and no random one. */
const areNew = (values: Bytes[]): boolean => new Set(values).size === values.length;

function differMostly([first = '', ...others]: Bytes[]): boolean {
  const same = [...first].filter((character, at) => others.every((other) => other[at] === character));
  return same.length * 2 < first.length;
}

const isTime: Fits = (values) => {
  if (values.every((value) => value.includes(':'))) return true;
  const [digits, now] = [values.map((value) => value.replace(/\D/g, '')), Date.now()];
  const minutes = [now, now - 60_000, now - 120_000].map((time) => String(new Date(time).getUTCMinutes() % 15));
  const seconds = digits.map((each) => Number(each.slice(0, 10)));
  const isEpoch =
    [10, 13, 16, 19].includes(digits[0]?.length ?? 0) &&
    Math.abs((seconds[0] ?? 0) - now / 1000) < 4e8 &&
    Math.max(...seconds) - Math.min(...seconds) < 3600;
  // Time zones are a quarter of an hour apart.
  const isClock = digits.every(
    (each) => minutes.includes(String(Number(each.slice(-4, -2)) % 15)) && Number(each.slice(-2)) < 61,
  );
  return (
    areSame(digits.map(({ length }) => length)) && digits.toSorted().join() === digits.join() && (isEpoch || isClock)
  );
};

const UNITS: Record<string, number> = { h: 3600, m: 60, ms: 1e-3, milliseconds: 1e-3, us: 1e-6, ns: 1e-9, '': 1e-3 };

/** A number with no unit counts as the least that it may be. */
const secondsOf = (duration: Bytes): number =>
  [...duration.matchAll(/([\d.,]+) ?([a-z]*)/g)].reduce(
    (sum, [, number = '', unit = '']) => sum + Number(number.replace(',', '.')) * (UNITS[unit] ?? 1),
    0,
  );

/** What is longer than the run is a setting, such as a timeout. */
const isDuration: Fits = (values, before, { seconds }) =>
  values.every((value) => secondsOf(value) <= seconds + 1) &&
  (values.every((value) => /[a-z]$/.test(value)) ||
    (values.every((value) => /[.,]\d/.test(value)) &&
      /(?:took|elapsed|time|duration|real|user|sys)\W*$/i.test(before)));

const isTemporary: Fits = (values, before) => {
  const word = /[^ \t'"=]*$/.exec(before)?.[0] ?? '';
  // Python's have no capitals.
  const hasAlphabet =
    (/[a-z]/.test(values.join('')) && values.some((value) => /.[A-Z]/.test(value))) || /tmp$/.test(word);
  const isInName = /\/|\w[._-]$|[A-Za-z]{2}$/.test(word);
  return (
    areSame(values.map(({ length }) => length)) &&
    /^\w{3,15}$/.test(values[0] ?? '') &&
    areNew(values) &&
    differMostly(values) &&
    hasAlphabet &&
    isInName
  );
};

const isToken: Fits = (values) =>
  areNew(values) &&
  [/[A-Za-z]/, /\d|[a-z][A-Z]/].every((sort) => sort.test(values.join(' '))) &&
  values.every((value) => value.length >= (value.endsWith('=') ? 12 : 16)) &&
  (differMostly(values) || values.some((value) => value.endsWith('=')));

/** In the order in which they are tried. `fixed` finds what of a match is the same in all runs, and no part of the value. */
const KINDS: { kind: ValueKind; find: string; fits: Fits; fixed?: [start: RegExp, end: RegExp] }[] = [
  { kind: 'uuid', find: VALUE_KINDS.uuid.pattern, fits: areNew },
  { kind: 'time', find: `(?<!\\d)(?:${VALUE_KINDS.time.pattern})(?!\\d)`, fits: isTime },
  {
    kind: 'hex',
    find: `(?<![\\dA-Fa-f])${VALUE_KINDS.hex.pattern}(?![G-Zg-z\\dA-Fa-f])`,
    fits: (values) => areNew(values) && differMostly(values) && /[a-f]/i.test(values.join('')),
  },
  { kind: 'duration', find: `(?<![\\w.])${VALUE_KINDS.duration.pattern}`, fits: isDuration },
  {
    kind: 'pid',
    find: '\\d+',
    fits: (values, _, { isPid }) => areNew(values) && values.every((value, run) => isPid(run, Number(value))),
  },
  { kind: 'tmp', find: '\\w+', fits: isTemporary, fixed: [/^.{2,}|^_/, /.{2,}$|_$/] },
  { kind: 'base64', find: VALUE_KINDS.base64.pattern, fits: isToken, fixed: [/^.*[^A-Za-z0-9]/, /[/_-].*$/] },
];

/** Undefined if anything else varies. */
export function uniteLines(forms: readonly Bytes[], evidence: Evidence): Bytes | undefined {
  if (areSame(forms)) return forms[0];
  const direct = unitePart(forms, '', evidence, 0);
  // A number that grows takes room from the blanks beside it.
  const squeezed = forms.map((form) => form.replace(/(?<=\S) +/g, ' ').replace(/^ +(?=\d)/, ''));
  const line = direct ?? (areSame(squeezed) ? undefined : unitePart(squeezed, '', evidence, 0));
  if (!line || (direct && !PADDED.test(direct))) return line;
  if (hasPatterns(line) || !/<(?:pid|duration):/.test(line)) return direct;
  const glob = line
    .split(new RegExp(`(${NAMED.source})`))
    .map((part, at) => (at % 2 ? part : asGlobText(part)))
    .join('');
  const padded = glob.replace(
    direct
      ? /(?<=\S) {2,}(?=<(?:pid|duration):)|(?<=<(?:pid|duration):\w+>) {2,}/g
      : /(?<=\S) (?=<(?:pid|duration):)|(?<=<(?:pid|duration):\w+>) /g,
    '+( )',
  );
  return padded.replace(/^ *(?=<(?:pid|duration):)/, '*( )').replace(/\r?\n$|$/, ' (glob)$&');
}

const PADDED = /^ +<(?:pid|duration):| {2}<(?:pid|duration):|<(?:pid|duration):\w+> {2}/;

/** Tries the kinds from the `first` on. `before` is the line up to these parts. */
function unitePart(forms: readonly Bytes[], before: Bytes, evidence: Evidence, first: number): Bytes | undefined {
  if (areSame(forms)) return forms[0];
  for (const [index, { kind, find, fits, fixed }] of KINDS.entries()) {
    if (index < first) continue;
    const pieces = forms.map((form) => form.split(new RegExp(`(${find})`)));
    const isAlike = areSame(pieces.map(({ length }) => length));
    let [united, open, done]: [Bytes | undefined, Bytes[], Bytes] = ['', forms.map(() => ''), before];
    const close = (): Bytes | undefined => unitePart(open, done, evidence, index + 1);
    for (let at = 0; isAlike && united !== undefined && at < (pieces[0]?.length ?? 0); at++) {
      const column = pieces.map((each) => each[at] as Bytes);
      const { start, values, end } =
        at % 2 && !areSame(column) ? trimmed(column, fixed) : { start: '', values: [], end: '' };
      const [value] = values;
      const isValue =
        value !== undefined &&
        (fits(values, done + open[0] + start, evidence) || (areNew(values) && evidence.kindOf(value) === kind));
      open = open.map((text, run) => text + (isValue ? start : column[run]));
      if (!isValue) continue;
      const left = close();
      united = left === undefined ? undefined : united + left + evidence.nameFor(kind, value);
      [done, open] = [done + open[0] + value, forms.map(() => end)];
    }
    const rest = united ? close() : undefined;
    if (rest !== undefined) return united + rest;
  }
  // A token's signs are as random as its letters, so the forms may split alike only a word at a time.
  return uniteWords(forms, before, evidence);
}

function uniteWords(forms: readonly Bytes[], before: Bytes, evidence: Evidence): Bytes | undefined {
  const words = forms.map((form) => form.split(/([ \t"',;]+|=(?=[^=\s"',;]))/));
  const [own = []] = words;
  if (own.length === 1 || !areSame(words.map(({ length }) => length))) return undefined;
  const united = own.map((_, at) => {
    const column = words.map((each) => each[at] as Bytes);
    return at % 2 && !areSame(column) ? undefined : unitePart(column, before + own.slice(0, at).join(''), evidence, 0);
  });
  return united.includes(undefined) ? undefined : united.join('');
}

function trimmed(column: Bytes[], fixed?: [RegExp, RegExp]): { start: Bytes; values: Bytes[]; end: Bytes } {
  const start = fixed?.[0].exec(commonStart(column))?.[0] ?? '';
  const rests = column.map((text) => text.slice(start.length));
  const end = fixed?.[1].exec(reversed(commonStart(rests.map(reversed))))?.[0] ?? '';
  return { start, values: rests.map((rest) => rest.slice(0, rest.length - end.length)), end };
}

function commonStart([first = '', ...others]: Bytes[]): Bytes {
  let length = 0;
  while (length < first.length && others.every((other) => other[length] === first[length])) length++;
  return first.slice(0, length);
}

const reversed = (text: Bytes): Bytes => [...text].reverse().join('');

/** Whether a file's lines, or an input's, are random throughout in these runs: a key, or what only a digest shows. */
export function isRandomThroughout(contents: Bytes[]): boolean {
  if (contents.every((text) => /\(\d+ bytes, sha256 \w+\)\n$/.test(text)))
    // An archive holds the time, which two runs may share.
    return !areSame(contents) && (areNew(contents) || areSame(contents.map((text) => /\((\d+) bytes/.exec(text)?.[1])));
  const bodies = contents.map((text) => text.match(/(?<=^ +\+)(?!-----(?:BEGIN|END) ).*/gm) ?? []);
  const isNoise = (lines: Bytes[]): boolean => lines.length > 1 && /^\S{32,}$/.test(lines.join(''));
  const all = bodies.map((lines) => lines.join(''));
  return bodies.every(isNoise) && areNew(all) && differMostly(all);
}
