import fs from 'node:fs';
import { type Bytes, native } from '../text/bytes';
import { ifPresent, succeeds, tolerate } from './errors';

// File operations on byte paths. A file that is not there is undefined or empty, never an error.

export const stat = (path: Bytes): fs.Stats | undefined =>
  tolerate(['ENOTDIR', 'ENAMETOOLONG', 'ELOOP'], () => fs.statSync(native(path), { throwIfNoEntry: false }));

export const exists = (path: Bytes): boolean => fs.existsSync(native(path));

export const isDirectory = (path: Bytes): boolean => stat(path)?.isDirectory() ?? false;

export const isFile = (path: Bytes): boolean => stat(path)?.isFile() ?? false;

export const read = (path: Bytes): Bytes | undefined => ifPresent(() => fs.readFileSync(native(path), 'latin1'));

export const list = (path: Bytes): Bytes[] => ifPresent(() => fs.readdirSync(native(path), 'latin1')) ?? [];

export const realPath = (path: Bytes): Bytes | undefined =>
  tolerate(['ENOENT', 'ENOTDIR', 'EACCES', 'ELOOP', 'ENAMETOOLONG'], () =>
    fs.realpathSync.native(native(path), 'latin1'),
  );

export const write = (path: Bytes, content: Bytes, mode = 0o666): void =>
  fs.writeFileSync(native(path), content, { encoding: 'latin1', mode });

export const rename = (from: Bytes, to: Bytes): void => fs.renameSync(native(from), native(to));

export const remove = (path: Bytes): void => ifPresent(() => fs.unlinkSync(native(path)));

/** Tests leave directories read-only, and a process that is still ending may add a file meanwhile. */
export function removeTree(path: Bytes): void {
  const attempt = (): void => fs.rmSync(native(path), { recursive: true, force: true, maxRetries: 3, retryDelay: 10 });
  if (succeeds(DENIED, attempt)) return;
  tolerate(DENIED, () => makeWritable(path));
  // What another user made, by way of sudo, has to stay.
  tolerate(DENIED, attempt);
}

const DENIED = ['EACCES', 'EPERM', 'ENOTEMPTY'];

function makeWritable(path: Bytes): void {
  if (!fs.lstatSync(native(path), { throwIfNoEntry: false })?.isDirectory()) return;
  fs.chmodSync(native(path), 0o700);
  for (const name of list(path)) makeWritable(`${path}/${name}`);
}

/** Whether the directory was there, and empty. */
export const removeIfEmpty = (path: Bytes): boolean =>
  succeeds(['ENOENT', 'ENOTDIR', 'ENOTEMPTY', 'EEXIST'], () => fs.rmdirSync(native(path)));

export function makeDirectory(path: Bytes, mode = 0o777): void {
  fs.mkdirSync(native(path), { recursive: true, mode });
}

export function withFile<T>(path: Bytes, flags: string, action: (fd: number) => T, mode?: number): T {
  const fd = fs.openSync(native(path), flags, mode);
  try {
    return action(fd);
  } finally {
    fs.closeSync(fd);
  }
}

export function readAt(fd: number, position: number, length: number): Bytes {
  const buffer = Buffer.allocUnsafe(length);
  return buffer.toString('latin1', 0, fs.readSync(fd, buffer, 0, length, position));
}

/** The first bytes of a regular file. Anything else is empty: opening a named pipe would block. */
export const readStart = (path: Bytes, length: number): Bytes =>
  isFile(path) ? (ifPresent(() => withFile(path, 'r', (fd) => readAt(fd, 0, length))) ?? '') : '';

/** A name that no other process picks. It starts with the time, for `ageOf`. */
export const uniqueName = (): string =>
  Date.now().toString(36) + Math.random().toString(36).slice(2, 10).padEnd(8, '0');

export const ageOf = (name: string): number => Date.now() - parseInt(name.slice(0, -8), 36);
