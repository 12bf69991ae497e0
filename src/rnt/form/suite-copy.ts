import fs from 'node:fs';
import { dirname, resolve } from 'node:path';
import { tolerate } from '../../system/errors';
import { isBelow, listIfAllowed, lstat, makeDirectory } from '../../system/files';
import { type Bytes, native } from '../../text/bytes';
import { NOT_SEARCHED, repositoryOf } from '../find/project';

/** How far above a suite the copy reaches, where no repository tells. */
const LEVELS = 3;

const MAX_ENTRIES = 10_000;
const MAX_BYTES = 200 * 1024 * 1024;

export interface SuiteCopy {
  dir: Bytes;
  /** Set if the copy stops short for its size: how many directories above the suite it has. */
  reach?: number;
}

type Entries = Map<Bytes, fs.Stats>;

/** Copies a suite, by its real path, with the project around it. `substitutes` gives other files to take for some. */
export function copySuite(suite: Bytes, into: Bytes, substitutes: ReadonlyMap<Bytes, Bytes>): SuiteCopy {
  const repository = repositoryOf(suite);
  let [top, levels, entries] = [suite, 0, collect(suite, new Map(), Infinity) as Entries];
  let reach: number | undefined;
  for (; repository ? top !== repository : levels < LEVELS; levels++) {
    // One such as /tmp is no part of the project.
    if (dirname(top) === '/' || isBelow(into, dirname(top)) || (lstat(dirname(top))?.mode ?? 0) & 0o1000) break;
    const wider = collect(dirname(top), entries, MAX_ENTRIES);
    if (!wider) {
      reach = levels;
      break;
    }
    [top, entries] = [dirname(top), wider];
  }

  for (const [path, found] of entries) {
    if (found.isDirectory() && !isLinkedOnly(path)) makeDirectory(into + path);
    else tolerate(['EACCES', 'ENOENT'], () => copyEntry(substitutes.get(path) ?? path, found, into + path, top));
  }
  return { dir: into + suite, reach };
}

const isLinkedOnly = (path: Bytes): boolean => NOT_SEARCHED.some((name) => path.endsWith(`/${name}`));

/** All of a tree, parents first, of which `known` is a part. Undefined if it is too large. */
function collect(top: Bytes, known: Entries, limit: number): Entries | undefined {
  const entries: Entries = new Map();
  const pending = [top];
  let bytes = 0;
  for (const path of pending) {
    const found = known.get(path) ?? tolerate(['EACCES'], () => lstat(path));
    if (!found) continue;
    entries.set(path, found);
    if (found.isDirectory() && !isLinkedOnly(path))
      for (const name of listIfAllowed(path)) pending.push(`${path}/${name}`);
    if (limit < Infinity && (pending.length > limit || (bytes += found.size) > MAX_BYTES)) return undefined;
  }
  return entries;
}

function copyEntry(path: Bytes, found: fs.Stats, copy: Bytes, top: Bytes): void {
  if (found.isDirectory()) return fs.symlinkSync(native(path), native(copy));
  if (found.isSymbolicLink()) {
    const target = fs.readlinkSync(native(path), 'latin1');
    const whole = resolve(dirname(path), target);
    return fs.symlinkSync(native(isBelow(whole, top) ? target : whole), native(copy));
  }
  if (!found.isFile()) return;
  fs.copyFileSync(native(path), native(copy), fs.constants.COPYFILE_FICLONE);
  fs.utimesSync(native(copy), found.atime, found.mtime);
}
