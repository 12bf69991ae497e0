import fs from 'node:fs';
import { dirname } from 'node:path';
import { type Bytes, native } from '../text/bytes';
import { visible } from '../text/quote';
import { Refusal, ifPresent, succeeds, tolerate } from './errors';

// File operations on byte paths. A file that is not there is undefined. One that is there and cannot
// be read is an error, so that it is never taken for an empty one.

export const stat = (path: Bytes): fs.Stats | undefined =>
  tolerate(['ENOTDIR', 'ENAMETOOLONG', 'ELOOP'], () => fs.statSync(native(path), { throwIfNoEntry: false }));

/** Of the name itself, even if that is a link to nothing. */
export const lstat = (path: Bytes): fs.Stats | undefined =>
  tolerate(['ENOTDIR', 'ENAMETOOLONG', 'ELOOP'], () => fs.lstatSync(native(path), { throwIfNoEntry: false }));

/** Tells a file from a later one, which may get the same inode. */
export const identityOf = ({ ino, birthtimeMs }: fs.Stats): string => `${ino} ${birthtimeMs}`;

export const exists = (path: Bytes): boolean => fs.existsSync(native(path));

export const isDirectory = (path: Bytes): boolean => stat(path)?.isDirectory() ?? false;

export const isFile = (path: Bytes): boolean => stat(path)?.isFile() ?? false;

const ACCESS = { read: fs.constants.R_OK, write: fs.constants.W_OK, execute: fs.constants.X_OK };

/** Unlike a file's mode, this knows of mounts that are read-only or noexec. */
export const mayAccess = (path: Bytes, how: keyof typeof ACCESS): boolean =>
  succeeds(['EACCES', 'EPERM', 'EROFS', 'ENOENT', 'ENOTDIR', 'ELOOP'], () => fs.accessSync(native(path), ACCESS[how]));

/** What keeps a name from being read as a file, in words that follow the name. /dev/null is an empty file. */
export function fileFault(path: Bytes): Bytes | undefined {
  const found = tolerate(['EACCES'], () => stat(path));
  if (found) return kindFault(found) ?? (mayAccess(path, 'read') ? undefined : 'cannot be read: permission denied');
  if (!lstat(path)) return 'is gone';
  return `is a link to ${visible(fs.readlinkSync(native(path), 'latin1'))}, which cannot be reached`;
}

function kindFault(found: fs.Stats): string | undefined {
  if (found.isFile() || (found.isCharacterDevice() && found.rdev === stat('/dev/null')?.rdev)) return undefined;
  const kind = found.isDirectory()
    ? 'directory'
    : found.isFIFO()
      ? 'named pipe'
      : found.isSocket()
        ? 'socket'
        : 'device';
  return `is a ${kind}, not a file`;
}

/** Opens a file that has an end. A named pipe or a device could keep its reader for ever. */
export function openFile(path: Bytes, flags = fs.constants.O_RDONLY): number {
  const fd = fs.openSync(native(path), flags | fs.constants.O_NONBLOCK);
  const fault = kindFault(fs.fstatSync(fd));
  if (!fault) return fd;
  fs.closeSync(fd);
  throw new Refusal(`${visible(path)} ${fault}`);
}

export const read = (path: Bytes): Bytes | undefined => ifPresent(() => readWhole(path));

/** For a file that must be there. */
export function readWhole(path: Bytes): Bytes {
  const fd = openFile(path);
  try {
    return fs.readFileSync(fd, 'latin1');
  } finally {
    fs.closeSync(fd);
  }
}

export const list = (path: Bytes): Bytes[] => ifPresent(() => fs.readdirSync(native(path), 'latin1')) ?? [];

/** Names with their kinds, of a directory that must be there. */
export const listEntries = (dir: Bytes): fs.Dirent[] =>
  fs.readdirSync(native(dir), { withFileTypes: true, encoding: 'latin1' });

/** For a search that passes over a directory that is closed to us. */
export const listIfAllowed = (path: Bytes): Bytes[] => tolerate(['EACCES'], () => list(path)) ?? [];

/** By their spelling. A directory is below itself. */
export const isBelow = (path: Bytes, dir: Bytes): boolean => `${path}/`.startsWith(`${dir}/`);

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
  try {
    // Node's own takes three times as long, and is needed only where this fails.
    const found = lstat(path);
    if (found?.isDirectory()) for (const dir of emptyTree(path)) fs.rmdirSync(native(dir));
    else if (found) fs.unlinkSync(native(path));
    return;
  } catch {
    // Once more, with care.
  }
  const attempt = (): void => fs.rmSync(native(path), { recursive: true, force: true, maxRetries: 3, retryDelay: 10 });
  if (succeeds(DENIED, attempt)) return;
  tolerate(DENIED, () => makeWritable(path));
  // What another user made, by way of sudo, has to stay.
  tolerate(DENIED, attempt);
}

/** Removes all of a tree but its directories, and gives those, each before its parent. */
export function emptyTree(dir: Bytes, directories: Bytes[] = []): Bytes[] {
  for (const entry of listEntries(dir)) {
    if (entry.isDirectory()) emptyTree(`${dir}/${entry.name}`, directories);
    else fs.unlinkSync(native(`${dir}/${entry.name}`));
  }
  directories.push(dir);
  return directories;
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
  const make = (): boolean => succeeds(['EEXIST'], () => fs.mkdirSync(native(path), mode));
  let isNew = ifPresent(make);
  if (isNew === undefined) {
    makeDirectory(dirname(path), mode);
    isNew = make();
  }
  if (isNew) grantOwner(path);
}

/** A umask such as 177 is meant for secrets, and would lock us out of our own directories and programs. */
export function grantOwner(path: Bytes, rights = 0o700): void {
  const mode = stat(path)?.mode ?? rights;
  if (~mode & rights) fs.chmodSync(native(path), mode | rights);
}

export function withFile<T>(path: Bytes, flags: string | number, action: (fd: number) => T, mode?: number): T {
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

export const timeOf = (name: string): number => parseInt(name.slice(0, -8), 36);

export const ageOf = (name: string): number => Date.now() - timeOf(name);

/** Also to another file system. */
export function moveFile(from: Bytes, to: Bytes): void {
  if (succeeds(['EXDEV'], () => rename(from, to))) return;
  fs.copyFileSync(native(from), native(to));
  remove(from);
}

export const makeLink = (target: Bytes, path: Bytes): void => fs.symlinkSync(native(target), native(path));
