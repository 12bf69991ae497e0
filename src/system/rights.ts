import fs from 'node:fs';
import { dirname } from 'node:path';
import { type Bytes, native } from '../text/bytes';
import { ifPresent, tolerate } from './errors';
import { lstat } from './files';

export const isRoot = (): boolean => process.getuid?.() === 0;

/** Gives `path` the mode of another file, and its owner where we can. */
export function imitate(path: Bytes, { mode, uid, gid }: Pick<fs.Stats, 'mode' | 'uid' | 'gid'>): void {
  if (isRoot() && (uid !== 0 || gid !== process.getgid?.()))
    tolerate(['EINVAL', 'EPERM'], () => fs.chownSync(native(path), uid, gid));
  fs.chmodSync(native(path), mode & 0o7777);
}

/** Runs `use` with the owner's rights that a file of ours may lack, and takes them away again. */
export function withRights<T>(path: Bytes, rights: 'read' | 'write', use: (found: fs.Stats | undefined) => T): T {
  const found = tolerate(['EACCES'], () => lstat(path));
  const uid = process.getuid?.();
  const needed = (found?.isDirectory() ? 0o500 : found?.isFile() ? 0o400 : 0) | (rights === 'write' ? 0o200 : 0);
  if (!found || uid === 0 || found.uid !== uid || found.isSymbolicLink() || !(~found.mode & needed)) return use(found);
  fs.chmodSync(native(path), found.mode | needed);
  try {
    return use(found);
  } finally {
    ifPresent(() => fs.chmodSync(native(path), found.mode));
  }
}

/** Runs `change`, which makes or removes `path`, though its directory is closed to writing. */
export const inDirectoryOf = (path: Bytes, change: () => unknown): unknown =>
  withRights(`${dirname(path)}/.`, 'write', change);
