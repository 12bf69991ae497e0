import type { Bytes } from '../../text/bytes';
import { escapeRegex } from '../../text/pattern';

// Named placeholders, such as <pid:server>. Each stands for one value of a known kind, throughout a case.

const CLOCK = '\\d\\d?:\\d\\d:\\d\\d(?:[.,]\\d+)?';
const [DAY, MONTH] = ['(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)', '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)'];
const DATE = `\\d{4}[-/]\\d\\d[-/]\\d\\d[T _-]|(?:${DAY},? )?(?:${MONTH} +\\d\\d? |\\d\\d?[ /]${MONTH}[ /]\\d{4}[ :])`;
const ZONE = '(?: [AP]M)?(?:Z| ?[-+]\\d\\d:?\\d\\d| [A-Z]{3,4} \\d{4}| UTC| GMT)?';

const TIME_UNIT = ' ?(?:[nmu]?s|secs?|(?:milli)?seconds?)(?![A-Za-z])';

/** The kinds of value that may vary. `edge` is what a longer value would go on with. */
export const VALUE_KINDS = {
  pid: { pattern: '\\d+', edge: '\\d' },
  tmp: { pattern: '\\w{3,}', edge: '[A-Za-z0-9]' },
  uuid: { pattern: '[\\dA-Fa-f]{8}(?:-[\\dA-Fa-f]{4}){3}-[\\dA-Fa-f]{12}', edge: '[\\dA-Fa-f]' },
  hex: { pattern: '[\\dA-Fa-f]{12,}', edge: '[\\dA-Fa-f]' },
  base64: { pattern: '[\\w+/-]{10,}={0,2}', edge: '[A-Za-z0-9]' },
  time: {
    pattern: `(?:${DATE})?${CLOCK}${ZONE}|\\d\\d[-._]\\d\\d[-._]\\d{4}[-._T ]\\d\\d[-._]\\d\\d[-._]\\d\\d|(?:\\d\\d)?\\d\\d[-._]?\\d\\d[-._]?\\d\\d[-._T]?\\d\\d[-._]?\\d\\d[-._]?\\d\\dZ?(?!\\d)|\\d{10,19}(?:\\.\\d+)?|\\d{6}`,
    edge: '\\d',
  },
  duration: { pattern: `(?:\\d+h ?)?(?:\\d+m ?)?\\d+(?:[.,]\\d+)?(?:${TIME_UNIT})?`, edge: '\\d' },
};

export type ValueKind = keyof typeof VALUE_KINDS;

/** The name of a value that need not be the same anywhere else. */
export const ANY = 'any';

export const NAMED = new RegExp(`<(?:${Object.keys(VALUE_KINDS).join('|')}):\\w[\\w-]*>`, 'g');

export const hasNames = (text: Bytes): boolean => text.search(NAMED) >= 0;

/** Says how to write what seems to be meant as a placeholder, or as the mark for any content. */
export function nearName(line: Bytes): string | undefined {
  const kinds = Object.keys(VALUE_KINDS);
  const lettersOf = (word: string): string => [...word.toLowerCase()].sort().join('');
  const isNear = (word: string): boolean =>
    /^(?:temp|date|random|token)$/i.test(word) || kinds.some((kind) => lettersOf(kind) === lettersOf(word));
  const found = [...line.replace(NAMED, '').matchAll(/<(\w+)(?::[^<>]*)?>/g)].find(([, kind = '']) => isNear(kind));
  if (found) return `${found[0]} is plain text; a placeholder is <KIND:NAME>, where KIND is one of ${kinds.join(', ')}`;
  return /\(any(?! content\))[ \w]*\)$/m.test(line)
    ? 'the mark for content that is not checked is "(any content)"'
    : undefined;
}

export const kindOfName = (placeholder: Bytes): ValueKind =>
  placeholder.slice(1, placeholder.indexOf(':')) as ValueKind;

export const isAny = (placeholder: Bytes): boolean => placeholder.endsWith(`:${ANY}>`);

/** What each placeholder is in one run. One that is not here may be any value of its kind. */
export type Names = ReadonlyMap<Bytes, Bytes>;

/** For a placeholder that no value fits. No line holds it. */
export const NO_VALUE = '\n';

/** A regular expression for its value. With `isPart`, the text around it may be anything. */
export function patternOfName(placeholder: Bytes, names: Names | undefined, isPart: boolean): string {
  const { pattern, edge } = VALUE_KINDS[kindOfName(placeholder)];
  const value = names?.get(placeholder);
  const own = value === undefined ? `(?:${pattern})` : escapeRegex(value);
  return isPart && edge !== '[A-Za-z0-9]' ? `(?<!${edge})${own}(?!${edge})` : own;
}

/** Gives a function that puts the placeholders in the place of their values. A short value would be found by chance. */
export function namingBy(names: Names | undefined): (text: Bytes) => Bytes {
  const known = [...(names ?? [])]
    .filter(([, value]) => value.length >= 3)
    .sort(([, one], [, other]) => other.length - one.length);
  if (known.length === 0) return (text) => text;
  const byValue = new Map(known.map(([placeholder, value]) => [value, placeholder]));
  const values = new RegExp(known.map(([placeholder]) => patternOfName(placeholder, names, true)).join('|'), 'g');
  return (text) => text.replace(values, (value) => byValue.get(value) ?? value);
}
