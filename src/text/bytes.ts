import { isUtf8 } from 'node:buffer';

/**
 * Raw bytes, one to a character (latin1). Arguments, paths and outputs need not be UTF-8, and a
 * string, unlike a Buffer, can be compared, sorted in byte order and used as a key.
 */
export type Bytes = string;

const NOT_ASCII = /[\x80-\uffff]/;
const STRAY_BYTE = /([\udc80-\udcff])/u;
const SEQUENCE_OR_STRAY = new RegExp(
  '((?:[\xc2-\xdf]|\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f]' +
    '|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf])[\x80-\xbf])|[\x80-\xff]',
  'g',
);

export const toBuffer = (bytes: Bytes): Buffer => Buffer.from(bytes, 'latin1');

export const isText = (bytes: Bytes): boolean => !NOT_ASCII.test(bytes) || isUtf8(toBuffer(bytes));

/** Decodes UTF-8 without loss: a stray byte 0xNN becomes the lone surrogate U+DCNN. */
export function decode(bytes: Bytes): string {
  if (!NOT_ASCII.test(bytes)) return bytes;
  const buffer = toBuffer(bytes);
  if (isUtf8(buffer)) return buffer.toString();
  return bytes.replace(SEQUENCE_OR_STRAY, (found: string, sequence?: string) =>
    sequence ? toBuffer(sequence).toString() : String.fromCharCode(0xdc00 + found.charCodeAt(0)),
  );
}

/** The inverse of `decode`. */
export function encode(text: string): Bytes {
  if (!NOT_ASCII.test(text)) return text;
  return text
    .split(STRAY_BYTE)
    .map((part, index) =>
      index % 2 ? String.fromCharCode(part.charCodeAt(0) - 0xdc00) : Buffer.from(part).toString('latin1'),
    )
    .join('');
}

/** A path in the form that `node:fs` passes to the system unchanged. */
export const native = (path: Bytes): string | Buffer => (NOT_ASCII.test(path) ? toBuffer(path) : path);

export const byteOrder = (left: Bytes, right: Bytes): number => (left < right ? -1 : Number(left > right));

export const octal = (byte: Bytes): string => byte.charCodeAt(0).toString(8).padStart(3, '0');

/** Splits after each newline, so that the lines join back into the same bytes. */
export const splitLines = (bytes: Bytes): Bytes[] => bytes.match(/[^\n]*\n|[^\n]+/g) ?? [];
