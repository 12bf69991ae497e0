import fs from 'node:fs';
import { openFile, readWhole, remove, stat, withFile } from '../../system/files';
import { readChunks, writeAll } from '../../system/stdio';
import { type Bytes, native } from '../../text/bytes';

/** What a file holds. A large one stays on the disk, and a missing one has neither field. */
export interface Content {
  text?: Bytes;
  file?: Bytes;
}

const MAX_IN_MEMORY = 1024 * 1024;

const buffer = Buffer.allocUnsafe(16384);

/** Throws unless it is a file that can be read. */
export function loadContent(path: Bytes): Content {
  const fd = openFile(path);
  try {
    const length = fs.readSync(fd, buffer, 0, buffer.length, 0);
    if (length < buffer.length) return { text: buffer.toString('latin1', 0, length) };
    return fs.fstatSync(fd).size > MAX_IN_MEMORY ? { file: path } : { text: fs.readFileSync(fd, 'latin1') };
  } finally {
    fs.closeSync(fd);
  }
}

export const isPresent = ({ text, file }: Content): boolean => text !== undefined || file !== undefined;

export const bytesOf = ({ text, file }: Content): Bytes => text ?? (file ? readWhole(file) : '');

export const sizeOf = ({ text, file }: Content): number => text?.length ?? (file ? (stat(file)?.size ?? 0) : 0);

export const withoutCarriageReturns = (text: Bytes): Bytes => text.replaceAll('\r\n', '\n');

/** As it is compared. */
export const textOf = (content: Content): Bytes => withoutCarriageReturns(bytesOf(content));

/** A new file. Whatever stands under that name, such as a link or a named pipe, is not written through. */
export function saveContent(path: Bytes, { text = '', file }: Content): void {
  remove(path);
  if (file) fs.copyFileSync(native(file), native(path), fs.constants.COPYFILE_EXCL | fs.constants.COPYFILE_FICLONE);
  else withFile(path, 'wx', (fd) => writeAll(fd, text));
}

/** Whether two hold the same bytes, but for CR before LF. Of a file it holds one chunk at a time. */
export function contentsEqual(one: Content, other: Content): boolean {
  if (!one.file && !other.file) return textOf(one) === textOf(other);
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
function* chunksOf(content: Content): Generator<Bytes, undefined> {
  if (content.text) yield textOf(content);
  if (!content.file) return;
  const fd = openFile(content.file);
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
