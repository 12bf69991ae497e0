import fs from 'node:fs';
import { openFile } from '../../system/files';
import { readChunks } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';

export const withoutCarriageReturns = (text: Bytes): Bytes => text.replaceAll('\r\n', '\n');

/** Whether two files hold the same bytes, but for CR before LF. It holds one chunk of each at a time. */
export function filesEqual(one: Bytes | undefined, other: Bytes | undefined): boolean {
  const [left, right] = [chunksOf(one), chunksOf(other)];
  try {
    for (let a = '', b = ''; ;) {
      a ||= left.next().value ?? '';
      b ||= right.next().value ?? '';
      const length = Math.min(a.length, b.length);
      if (length === 0) return a === b;
      if (a.slice(0, length) !== b.slice(0, length)) return false;
      [a, b] = [a.slice(length), b.slice(length)];
    }
  } finally {
    left.return(undefined);
    right.return(undefined);
  }
}

/** Yields no empty chunk. */
function* chunksOf(path: Bytes | undefined): Generator<Bytes, undefined> {
  if (path === undefined) return;
  const fd = openFile(path);
  try {
    let held = '';
    for (const chunk of readChunks(fd)) {
      const text = held + chunk.toString('latin1');
      held = text.endsWith('\r') ? '\r' : '';
      if (text !== held) yield withoutCarriageReturns(held ? text.slice(0, -1) : text);
    }
    if (held) yield held;
  } finally {
    fs.closeSync(fd);
  }
}
