import { dirname } from 'node:path';
import { tolerate } from '../../system/errors';
import { exists, listIfAllowed, lstat, realPath } from '../../system/files';
import type { Bytes } from '../../text/bytes';

const MAX_ENTRIES = 50_000;

/** What a project holds that is not its own work. */
export const NOT_SEARCHED = ['.git', 'node_modules'];

/** The top of the repository that holds a real directory, if one does. */
export function repositoryOf(real: Bytes): Bytes | undefined {
  for (let dir = real; dir !== '/'; dir = dirname(dir)) if (exists(`${dir}/.git`)) return dir;
  return undefined;
}

/** The top of the repository, or else the current directory. */
export function projectOf(cwd: Bytes): Bytes {
  const real = realPath(cwd) ?? cwd;
  return repositoryOf(real) ?? real;
}

/** One such as / or /tmp, which is no part of a project. */
export const isShared = (dir: Bytes): boolean => dir === '/' || ((lstat(dir)?.mode ?? 0) & 0o1000) !== 0;

/** What has changed below `root` since a file time, outside the directories in `skipped`. A directory counts for what has gone from it. */
export function changedSince(root: Bytes, time: number, skipped: Bytes[]): Bytes[] {
  const [files, directories]: [Bytes[], Bytes[]] = [[], []];
  const pending = [root];
  for (let index = 0; index < Math.min(pending.length, MAX_ENTRIES); index++) {
    const path = pending[index] as Bytes;
    const found = skipped.includes(path) ? undefined : tolerate(['EACCES'], () => lstat(path));
    if (found && found.ctimeMs > time) (found.isDirectory() ? directories : files).push(path);
    const names = found?.isDirectory() ? listIfAllowed(path) : [];
    for (const name of names) if (!NOT_SEARCHED.includes(name)) pending.push(`${path}/${name}`);
  }
  return [...files, ...directories.filter((directory) => !files.some((file) => file.startsWith(`${directory}/`)))];
}
