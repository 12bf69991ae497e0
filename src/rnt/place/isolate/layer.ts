import fs from 'node:fs';
import { dirname } from 'node:path';
import { tolerate } from '../../../system/errors';
import { lstat, mayAccess, remove, write } from '../../../system/files';
import { imitate, inDirectoryOf } from '../../../system/rights';
import { type Bytes, native } from '../../../text/bytes';

export const USUAL_DIRECTORY = { mode: 0o755, uid: 0, gid: 0 };

/**
 * A tree that lies over the machine's. A directory's mode and owner come from the topmost layer that has it,
 * so one that is ours makes the machine's directory writable for us.
 */
export class Layer {
  readonly #directories = new Set<Bytes>(['/']);
  readonly #at: Bytes;

  /** `name` is its directory in the run's file system in memory. With `keepsRights`, it opens nothing that is closed to the caller. */
  constructor(
    reach: Bytes,
    readonly name: string,
    readonly keepsRights: boolean,
  ) {
    fs.mkdirSync((this.#at = `${reach}/${name}`));
  }

  has(dir: Bytes): boolean {
    return this.#directories.has(dir);
  }

  /** Where rnt reaches one of its paths. */
  pathOf(path: Bytes): Bytes {
    return this.#at + path;
  }

  /** The mode and owner that one of the machine's directories has in the case. */
  looksOf(dir: Bytes): typeof USUAL_DIRECTORY {
    const found = tolerate(['EACCES'], () => lstat(dir));
    if (!found?.isDirectory()) return USUAL_DIRECTORY;
    if (!this.keepsRights || found.uid === process.getuid?.()) return found;
    return { ...found, mode: (found.mode & ~0o700) | (mayAccess(dir, 'write') ? 0o700 : 0o500) };
  }

  /** Adds a directory, with those above it. */
  directory(dir: Bytes, looks?: typeof USUAL_DIRECTORY): void {
    if (this.#directories.has(dir)) return;
    this.#add(dir, (path) => {
      fs.mkdirSync(native(path));
      imitate(path, looks ?? this.looksOf(dir));
    });
    this.#directories.add(dir);
  }

  file(path: Bytes, content: Bytes, looks: typeof USUAL_DIRECTORY & { atime?: Date; mtime?: Date }): void {
    this.#add(path, (at) => {
      remove(at);
      write(at, content);
      imitate(at, looks);
      if (looks.atime && looks.mtime) fs.utimesSync(native(at), looks.atime, looks.mtime);
    });
  }

  link(path: Bytes, target: Bytes): void {
    this.#add(path, (at) => tolerate(['EEXIST'], () => fs.symlinkSync(native(target), native(at))));
  }

  #add(path: Bytes, make: (at: Bytes) => void): void {
    this.directory(dirname(path));
    inDirectoryOf(this.pathOf(path), () => make(this.pathOf(path)));
  }
}
