import { type Bytes, decode, encode, octal } from './bytes';

/** Controls, stray bytes, and the characters that hide or reorder text on a terminal. */
const UNSEEN =
  /[\0-\x1f\x7f-\x9f\xad\u061c\u200b\u200e\u200f\u2028-\u202e\u2060-\u2069\ufeff\ufffe\uffff\udc80-\udcff]/gu;
const BARE_WORD = /^(?![#~])[\w@%+=:,./^#~\x80-\xff-]+$|^[[\]]$/;
const NOT_A_COMMAND = /^(?:\w+=|(?:case|do|done|elif|else|esac|fi|for|if|in|then|until|while)$)/;
const NAMED: Record<string, string> = { '\n': '\\n', '\t': '\\t', '\r': '\\r' };

/** The one way that users' text gets into a script. */
export const quote = (text: Bytes): Bytes => `'${text.replaceAll("'", "'\\''")}'`;

/** A printf format that prints exactly these bytes, and is ASCII on one line itself. */
export const printfFormat = (bytes: Bytes): string =>
  bytes.replace(/^-|[^ -~]|[\\%]/g, (byte) => (byte === '%' ? '%%' : (NAMED[byte] ?? `\\${octal(byte)}`)));

/** An argument for printf's `%b` that is ASCII and holds none of `separators`. */
export const escapeField = (bytes: Bytes, separators: string): string =>
  bytes.replace(/[^!-9;-[\]-~]/g, (byte) =>
    (byte === ' ' || byte === ':') && !separators.includes(byte) ? byte : `\\0${octal(byte)}`,
  );

export const unescapeField = (field: string): Bytes =>
  field.replace(/\\0([0-7]{3})/g, (_, digits: string) => String.fromCharCode(parseInt(digits, 8)));

/** Text that is safe to show: whatever would act on a terminal becomes a backslash escape. */
export const visible = (text: Bytes, keep = ''): Bytes =>
  encode(
    decode(text).replace(UNSEEN, (found) =>
      keep.includes(found) ? found : (NAMED[found] ?? encode(found).replace(/./gs, (byte) => `\\${octal(byte)}`)),
    ),
  );

/** A word for people to read: on one line, and quoted only where a shell would need it. */
export function showWord(word: Bytes): Bytes {
  if (/^[\w=./-]+$/.test(word)) return word;
  if (visible(word) !== word) return `$'${visible(word.replace(/[\\']/g, '\\$&'))}'`;
  return BARE_WORD.test(word) ? word : quote(word);
}

export function showCommand(command: Bytes, args: readonly Bytes[]): Bytes {
  const name = showWord(command);
  return [NOT_A_COMMAND.test(name) ? quote(name) : name, ...args.map(showWord)].join(' ');
}

/** A value as error messages cite it. */
export const cite = (value: Bytes): Bytes => `"${visible(value.length > 200 ? `${value.slice(0, 200)}...` : value)}"`;

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

export const escapeXml = (text: string): string => text.replace(/[&<>"]/g, (found) => ENTITIES[found] as string);
