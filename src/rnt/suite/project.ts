import { dirname } from 'node:path';
import { exists, lstat, realPath } from '../../system/files';
import type { Bytes } from '../../text/bytes';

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
