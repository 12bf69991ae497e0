import { list, mayAccess, remove, withFile } from '../../system/files';
import { writeAll } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import type { Verdict } from '../engine/verdict';
import { isActual } from '../expect/pair';

// The files that tell of a failure in a case's directory.

export function removeActuals(dir: Bytes): void {
  for (const name of list(dir)) if (isActual(name)) remove(`${dir}/${name}`);
}

export const tellFailure = ({ differences, problems }: Verdict): Bytes =>
  [...differences.map(({ diff }) => diff), ...problems.map(({ text }) => text)].join('');

/** Writes a failure's diffs, or else `rnt.diff`, by which `--failed` knows it. */
export function leaveDiffs(dir: Bytes, { differences, problems }: Verdict): void {
  const texts = new Map<Bytes, Bytes>();
  for (const { name, diff } of differences) texts.set(name, (texts.get(name) ?? '') + diff);
  if (texts.size === 0 && mayAccess(dir, 'write')) texts.set('rnt', problems.map(({ text }) => text).join(''));
  for (const [name, text] of texts) createFile(`${dir}/${name}.diff`, (fd) => writeAll(fd, text));
}

/** A new file. Whatever the case left under that name, such as a link or a named pipe, is not written through. */
export function createFile<T>(path: Bytes, fill: (fd: number) => T): T {
  remove(path);
  return withFile(path, 'wx', fill);
}
