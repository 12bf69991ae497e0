import type fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { tolerate } from '../system/errors';
import { listIfAllowed, lstat } from '../system/files';
import type { Bytes } from '../text/bytes';
// The state of the files below some paths, for telling later what has changed.

/** By path: its kind as a letter, and for a file or a link all that a write would change. */
export type States = Record<Bytes, string>;

export const MOST_ENTRIES = 20_000;

/** What a command does in these is of no use to a script whose commands are faked. */
const UNENTERED = ['.git', 'node_modules'];

const isOurs = (name: Bytes): boolean => /^\.(?:rnt-|fake-rnt)|^fake-rnt-broker|\.actual$/.test(name);

export const statOf = (path: Bytes): fs.Stats | undefined =>
  tolerate(['EACCES', 'ENAMETOOLONG', 'ELOOP', 'EPERM', 'ENOTDIR'], () => lstat(path));

/** `isNew` says whether a directory that is not otherwise entered has just been made. `cut` gets each root that is too large. */
export function statesBelow(
  roots: readonly Bytes[],
  bindir: Bytes,
  isNew: (path: Bytes) => boolean,
  cut: Set<Bytes>,
): States {
  const states: States = {};
  for (const root of roots) {
    if (/^\/(?:(?:proc|sys|dev(?!\/shm))(?:\/|$)|$)/.test(root)) continue;
    const found: States = {};
    const queue = [root];
    for (const path of queue) {
      const entry = statOf(path);
      if (!entry || path === bindir) continue;
      const kind = entry.isDirectory() ? 'd' : entry.isFile() ? 'f' : entry.isSymbolicLink() ? 'l' : 'o';
      found[path] = kind === 'd' ? kind : `${kind} ${entry.ino} ${entry.size} ${entry.mtimeMs} ${entry.ctimeMs}`;
      // In a tree that large, other programs are at work too.
      if (kind !== 'd' || (cut.has(root) && path !== root) || (UNENTERED.includes(basename(path)) && !isNew(path)))
        continue;
      for (const name of listIfAllowed(path).sort()) if (!isOurs(name)) queue.push(`${path}/${name}`);
      if (queue.length > MOST_ENTRIES) cut.add(root);
    }
    for (const [path, state] of Object.entries(found))
      if (!cut.has(root) || path === root || dirname(path) === root) states[path] = state;
  }
  return states;
}
