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
