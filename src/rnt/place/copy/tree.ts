import fs from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import { tolerate } from '../../../system/errors';
import { isBelow, listIfAllowed, lstat, makeDirectory, readStart, write } from '../../../system/files';
import { type Bytes, native } from '../../../text/bytes';
import { NOT_SEARCHED } from '../../suite/project';

// Copies of a project. Each stands under its whole real path, so that names and depths are the same.

/** By their paths, parents first. */
export type Entries = Map<Bytes, fs.Stats>;

export interface Limit {
  entries: number;
  bytes: number;
}

const MOST_NEIGHBOURS = 1000;

/** These may be huge, so a copy has a link to the real one. */
const isLinkedOnly = (path: Bytes): boolean => NOT_SEARCHED.some((name) => path.endsWith(`/${name}`));

/** All of a tree but `left`, of which `known` is a part. Undefined if it is too large. */
export function listTree(top: Bytes, limit?: Limit, known?: Entries, left?: Bytes): Entries | undefined {
  const entries: Entries = new Map();
  const pending = [top];
  let bytes = 0;
  for (const path of pending) {
    const found = path === left ? undefined : (known?.get(path) ?? tolerate(['EACCES'], () => lstat(path)));
    if (!found) continue;
    entries.set(path, found);
    if (found.isDirectory() && !isLinkedOnly(path))
      for (const name of listIfAllowed(path)) pending.push(`${path}/${name}`);
    if (limit && (pending.length > limit.entries || (bytes += found.size) > limit.bytes)) return undefined;
  }
  return entries;
}

const link = (target: Bytes, path: Bytes): void => fs.symlinkSync(native(target), native(path));

/** So that a path that leaves the copy of `top` by `..` finds what it does from the real one, but for `left`. */
export function linkNeighbours(top: Bytes, into: Bytes, left?: Bytes): void {
  for (let inner = top; inner !== '/'; inner = dirname(inner))
    for (const name of listIfAllowed(dirname(inner)).slice(0, MOST_NEIGHBOURS)) {
      const path = resolve(dirname(inner), name);
      if (path !== inner && path !== left) link(path, into + path);
    }
}

/**
 * The text of a link that leads from the copy of `path` to a real `target`. It is relative, and holds only in that place:
 * a test that copies the project again, to change it in safety, must not reach the real repository from there.
 */
function wayOut(into: Bytes, path: Bytes, target: Bytes): Bytes {
  const between = `${into}/.rnt-links${path}`;
  makeDirectory(dirname(between));
  tolerate(['EEXIST'], () => link(target, between));
  return relative(dirname(into + path), between);
}

/** `substitutes` gives other files to take for some. */
export function copyTree(entries: Entries, top: Bytes, into: Bytes, substitutes: ReadonlyMap<Bytes, Bytes>): void {
  for (const [path, found] of entries) {
    const copy = into + path;
    tolerate(['EACCES', 'ENOENT'], () => {
      if (found.isSymbolicLink()) {
        const target = fs.readlinkSync(native(path), 'latin1');
        const whole = resolve(dirname(path), target);
        if (isBelow(whole, top)) link(target.startsWith('/') ? into + whole : target, copy);
        else link(target.startsWith('/') ? whole : wayOut(into, path, whole), copy);
      } else if (found.isDirectory() && isLinkedOnly(path)) {
        link(wayOut(into, path, path), copy);
      } else if (found.isDirectory()) {
        makeDirectory(copy);
        fs.chmodSync(native(copy), found.mode | 0o700);
      } else if (found.isFile()) {
        // That of a worktree or a submodule names the repository, often by a relative path.
        const repository = path.endsWith('/.git') && /^gitdir: (.*)/.exec(readStart(path, 4096))?.[1];
        if (repository) return write(copy, `gitdir: ${resolve(dirname(path), repository)}\n`);
        fs.copyFileSync(native(substitutes.get(path) ?? path), native(copy), fs.constants.COPYFILE_FICLONE);
        if (found.mode & 0o7000) fs.chmodSync(native(copy), found.mode);
        fs.utimesSync(native(copy), found.atimeMs / 1000, found.mtimeMs / 1000);
      }
    });
  }
}
