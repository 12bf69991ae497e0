import type { Bytes } from '../../../text/bytes';
import { VALUE_KINDS, type ValueKind } from '../../expect/names';

// The kinds of value that may differ among runs, and how each is told from a result.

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

export const areSame = (items: readonly unknown[]): boolean => items.every((item) => item === items[0]);

/** A value that comes twice is a result, and no random one. */
export const areNew = (values: Bytes[]): boolean => new Set(values).size === values.length;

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
export const fitsInRun = (duration: Bytes, { seconds }: Evidence): boolean => secondsOf(duration) <= seconds + 1;

const isDuration: Fits = (values, before, evidence) =>
  values.every((value) => fitsInRun(value, evidence)) &&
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
export const KINDS: { kind: ValueKind; find: string; fits: Fits; fixed?: [start: RegExp, end: RegExp] }[] = [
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
  {
    kind: 'base64',
    find: VALUE_KINDS.base64.pattern,
    fits: isToken,
    fixed: [/^-[A-Za-z](?=[A-Za-z0-9]*$)|^.*[^A-Za-z0-9]/, /[/_-].*$/],
  },
];

/** Whether a file's lines, or an input's, are random throughout in these runs: a key, or what only a digest shows. */
export function isRandomThroughout(contents: Bytes[]): boolean {
  if (contents.every((text) => /\(\d+ bytes, sha256 \w+\)\n$/.test(text)))
    // An archive holds the time, which two runs may share.
    return !areSame(contents) && (areNew(contents) || areSame(contents.map((text) => /\((\d+) bytes/.exec(text)?.[1])));
  const bodies = contents.map((text): Bytes[] => text.match(/(?<=^ +\+)(?!-----(?:BEGIN|END) ).*/gm) ?? []);
  // The long lines of a key may start with some that are fixed.
  const isFixedWord = (line: Bytes): boolean => line.length < 32 && bodies.every((lines) => lines.includes(line));
  const isNoise = (lines: Bytes[]): boolean =>
    lines.length > 1 &&
    (lines[0]?.length ?? 0) >= 32 &&
    lines.every((line) => /^[\w+/-]+={0,2}$/.test(line) && !isFixedWord(line));
  return bodies.every(isNoise) && areNew(bodies.map((lines) => lines.join('')));
}
