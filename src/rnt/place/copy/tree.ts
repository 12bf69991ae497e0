import fs from 'node:fs';
import { tolerate } from '../../../system/errors';
import { isBelow, listIfAllowed, lstat, makeDirectory, makeLink, write } from '../../../system/files';
import { type Bytes, native } from '../../../text/bytes';
import { NOT_SEARCHED } from '../../suite/project';

/** By their paths, parents first. */
export type Entries = Map<Bytes, fs.Stats>;

interface Walking {
  /** A part that has been listed already. */
  known?: Entries;
  except?: readonly Bytes[];
  /** Whether to look into `.git` and `node_modules`, which may be huge. */
  isDeep?: boolean;
  most?: number;
}

export const isSkipped = (path: Bytes): boolean => NOT_SEARCHED.some((name) => path.endsWith(`/${name}`));

/** Yields all of a tree, parents first. It follows no link, and passes over what is closed to us. */
export function* walk(
  top: Bytes,
  { known, except, isDeep, most = Infinity }: Walking = {},
): Generator<[Bytes, fs.Stats]> {
  const pending = [top];
  for (const [index, path] of pending.entries()) {
    if (index === most) return;
    const found = except?.includes(path) ? undefined : (known?.get(path) ?? tolerate(['EACCES'], () => lstat(path)));
    if (found) yield [path, found];
    if (found?.isDirectory() && (isDeep || !isSkipped(path)))
      for (const name of listIfAllowed(path)) pending.push(`${path}/${name}`);
  }
}

/** Undefined if the tree is too large. */
export function listTree(top: Bytes, limit: { entries: number; bytes: number }, how?: Walking): Entries | undefined {
  const entries: Entries = new Map();
  let bytes = 0;
  for (const [path, found] of walk(top, how))
    if (entries.set(path, found).size > limit.entries || (bytes += found.size) > limit.bytes) return undefined;
  return entries;
}

export const filesBelow = (top: Bytes, how?: Walking): Bytes[] =>
  [...walk(top, how)].flatMap(([path, found]) => (found.isDirectory() ? [] : path));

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

/** What has changed below `root` since a file time, outside the directories in `except`. A directory counts for what has gone from it. */
export function changedSince(root: Bytes, time: number, except: readonly Bytes[]): Bytes[] {
  const changed = [...walk(root, { except, most: 50_000 })].filter(
    ([path, { ctimeMs }]) => ctimeMs > time && !isSkipped(path),
  );
  const files = changed.flatMap(([path, found]) => (found.isDirectory() ? [] : path));
  return [
    ...files,
    ...changed.flatMap(([path, found]) =>
      found.isDirectory() && !files.some((file) => isBelow(file, path)) ? path : [],
    ),
  ];
}
