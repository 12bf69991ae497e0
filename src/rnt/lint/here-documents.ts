import type { Bytes } from '../../text/bytes';

const OPENING = /(?<![<(\d])<<(-?)[ \t]*(?:'([^'\n]+)'|"([^"\n]+)"|\\?([A-Za-z_][\w.-]*))/;

/** A rough reading of a script: the indexes of the lines in its finished here-documents, and the word that would end an unfinished one. */
export function findHereDocuments(lines: readonly Bytes[]): { inside: Set<number>; unfinished?: Bytes } {
  const inside = new Set<number>();
  let unfinished: Bytes | undefined;
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at] as Bytes;
    const [, dash, ...words] = (/^[ \t]*#|\(\(/.test(line) ? null : OPENING.exec(line)) ?? [];
    const word = words.find(Boolean);
    if (!word) continue;
    const isEnd = (text: Bytes): boolean => (dash ? text.replace(/^\t+/, '') : text).replace(/\r?\n$/, '') === word;
    const end = lines.findIndex((text, index) => index > at && isEnd(text));
    if (end < 0) unfinished ??= word;
    while (at < end) inside.add(++at);
  }
  return { inside, unfinished };
}
