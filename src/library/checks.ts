import type { JsonBytes } from '../api/definition';

// JavaScript callers have no compiler to catch these, and a wrong value must not read as "no calls".

export function checkWords(name: string, words: unknown): string[] {
  if (Array.isArray(words) && words.every((word) => typeof word === 'string' && !word.includes('\0')))
    return words as string[];
  const wanted =
    name === 'command' ? "a string, such as 'git'" : "an array of strings without NUL, such as ['git', 'status']";
  throw new TypeError(`${name} wants ${wanted}`);
}

export function refuseUnknown(options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) throw new TypeError('the options want an object');
  const name = Object.keys(options).find((key) => !known.includes(key));
  if (name !== undefined) throw new TypeError(`unknown option "${name}"; the options are ${known.join(', ')}`);
}

export function toJsonBytes(name: string, value: unknown): JsonBytes {
  if (typeof value === 'string') return value;
  // Not instanceof: under jest, a test has a Uint8Array of its own.
  if (ArrayBuffer.isView(value))
    return { base64: Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64') };
  if (Array.isArray(value) && value.every(Number.isInteger)) return { base64: Buffer.from(value).toString('base64') };
  throw new TypeError(`${name} wants a string or bytes`);
}
