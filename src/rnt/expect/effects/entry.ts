import fs from 'node:fs';
import { tolerate } from '../../../system/errors';
import { lstat, readAt, withFile } from '../../../system/files';
import { isRoot } from '../../../system/rights';
import { type Bytes, native } from '../../../text/bytes';
import { digestOf } from '../../../text/listing';

/** What a path holds, less what changes from run to run, such as times. */
export interface Entry {
  kind: 'file' | 'directory' | 'link' | 'named pipe' | 'socket' | 'device';
  mode: number;
  /** UID:GID. Unset if it is ours, and unless root runs rnt, since nobody else can give a file away. */
  owner?: string;
  /** A link's target, or the bytes of a file that is not large. */
  content?: Bytes;
  /** For a large file. One that cannot be read has neither. */
  digest?: string;
  size: number;
  /** The text of a fake or a guard differs from run to run, so no diff may show it. */
  isFake?: boolean;
}

const MAX_HELD = 1024 * 1024;

/** Undefined if there is none. */
export function readEntry(path: Bytes, found = tolerate(['EACCES'], () => lstat(path))): Entry | undefined {
  if (!found) return undefined;
  const entry: Entry = {
    kind: typeOf(found),
    mode: found.mode & 0o7777,
    owner: isRoot() && (found.uid !== 0 || found.gid !== process.getgid?.()) ? `${found.uid}:${found.gid}` : undefined,
    size: found.size,
  };
  // A job in the background may remove it meanwhile.
  tolerate(['EACCES', 'ENOENT'], () => {
    if (entry.kind === 'link') entry.content = fs.readlinkSync(native(path), 'latin1');
    if (entry.kind !== 'file') return;
    withFile(path, 'r', (fd) => {
      if (found.size <= MAX_HELD) entry.content = readAt(fd, 0, found.size);
      else entry.digest = digestOf(chunksOf(fd, found.size));
    });
  });
  return entry;
}

/** The same, without reading it. */
export function readKind(path: Bytes): Entry | undefined {
  const found = tolerate(['EACCES'], () => lstat(path));
  return found && { kind: typeOf(found), mode: found.mode & 0o7777, size: found.size };
}

function* chunksOf(fd: number, size: number): Generator<Bytes> {
  for (let at = 0; at < size; at += MAX_HELD) yield readAt(fd, at, MAX_HELD);
}

function typeOf(found: fs.Stats): Entry['kind'] {
  if (found.isFile()) return 'file';
  if (found.isDirectory()) return 'directory';
  if (found.isSymbolicLink()) return 'link';
  return found.isFIFO() ? 'named pipe' : found.isSocket() ? 'socket' : 'device';
}
