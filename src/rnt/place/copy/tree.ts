import fs from 'node:fs';
import { tolerate } from '../../../system/errors';
import { listIfAllowed, lstat, makeDirectory, makeLink, write } from '../../../system/files';
import { type Bytes, native } from '../../../text/bytes';
import { NOT_SEARCHED } from '../../suite/project';

/** By their paths, parents first. */
export type Entries = Map<Bytes, fs.Stats>;

interface Listing {
  limit?: { entries: number; bytes: number };
  /** A part that has been listed already. */
  known?: Entries;
  /** A part to leave out. */
  except?: Bytes;
  /** Whether to look into `.git` and `node_modules`, which may be huge. */
  isDeep?: boolean;
}

export const isSkipped = (path: Bytes): boolean => NOT_SEARCHED.some((name) => path.endsWith(`/${name}`));

/** Undefined if the tree is too large. */
export function listTree(top: Bytes, { limit, known, except, isDeep }: Listing = {}): Entries | undefined {
  const entries: Entries = new Map();
  const pending = [top];
  let bytes = 0;
  for (const path of pending) {
    const found = path === except ? undefined : (known?.get(path) ?? tolerate(['EACCES'], () => lstat(path)));
    if (!found) continue;
    entries.set(path, found);
    if (found.isDirectory() && (isDeep || !isSkipped(path)))
      for (const name of listIfAllowed(path)) pending.push(`${path}/${name}`);
    if (limit && (pending.length > limit.entries || (bytes += found.size) > limit.bytes)) return undefined;
  }
  return entries;
}

export const isSameFile = (one?: fs.Stats, other?: fs.Stats): boolean =>
  one?.ino === other?.ino && one?.ctimeMs === other?.ctimeMs && one?.size === other?.size;

interface Copying {
  placeOf: (path: Bytes) => Bytes;
  /** What the copy of a link with this text has. Given no text, it may turn a directory into a link. */
  linkOf: (path: Bytes, text?: Bytes) => Bytes | undefined;
  /** For a file whose copy has another text. */
  textOf: (path: Bytes, found: fs.Stats) => Bytes | undefined;
}

/** Files keep their modes and times. What cannot be read, and what is neither a file, a directory nor a link, is left out. */
export function copyTree(entries: Entries, { placeOf, linkOf, textOf }: Copying): void {
  for (const [path, found] of entries) {
    const copy = placeOf(path);
    tolerate(['EACCES', 'ENOENT'], () => {
      const link = found.isSymbolicLink()
        ? linkOf(path, fs.readlinkSync(native(path), 'latin1'))
        : found.isDirectory() && linkOf(path);
      if (link) return makeLink(link, copy);
      if (found.isDirectory()) {
        makeDirectory(copy);
        fs.chmodSync(native(copy), found.mode | 0o700);
      } else if (found.isFile()) {
        const text = textOf(path, found);
        if (text === undefined) fs.copyFileSync(native(path), native(copy), fs.constants.COPYFILE_FICLONE);
        else write(copy, text);
        if (text !== undefined || found.mode & 0o7000) fs.chmodSync(native(copy), found.mode);
        fs.utimesSync(native(copy), found.atimeMs / 1000, found.mtimeMs / 1000);
      }
    });
  }
}
