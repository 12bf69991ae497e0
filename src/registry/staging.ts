import fs from 'node:fs';
import { dirname } from 'node:path';
import { succeeds } from '../system/errors';
import { exists, makeDirectory, remove, removeIfEmpty, rename, uniqueName, write } from '../system/files';
import { type Bytes, native } from '../text/bytes';

/** Whether a file in `.CMD` was left by a definition that was killed. */
export const isStagedName = (name: Bytes): boolean => /^\.new-[0-9a-z]{16,}$/.test(name);

/**
 * Files written under temporary names and then renamed into place. A caller never sees half a
 * file, and a full disk stops a definition before it has changed anything.
 */
export class Staging {
  readonly #temporary = new Set<Bytes>();
  readonly #moves: [from: Bytes, to: Bytes][] = [];
  readonly #directories: Bytes[] = [];

  /** `umask` is the caller's, which is not this process's in a broker. */
  constructor(
    private readonly home: Bytes,
    private readonly umask?: number,
  ) {}

  directory(path: Bytes): void {
    if (exists(path)) return;
    this.directory(dirname(path));
    this.masked(() => makeDirectory(path));
    this.#directories.unshift(path);
  }

  file(to: Bytes, text: Bytes, executable = false): Bytes {
    const from = this.#name();
    this.masked(() => write(from, text, executable ? 0o777 : 0o666));
    return this.move(from, to);
  }

  link(existing: Bytes, to: Bytes): void {
    const from = this.#name();
    if (!tryLink(existing, from)) fs.copyFileSync(native(existing), native(from));
    this.move(from, to);
  }

  /** Brings in a file of any size without holding up a broker. `move` gives it its place. */
  async take({ path: source, isUsers }: { path: Bytes; isUsers?: boolean }, executable: boolean): Promise<Bytes> {
    const from = this.#name();
    if (isUsers || !tryLink(source, from)) await fs.promises.copyFile(native(source), native(from));
    // The source was made under the caller's umask, so whoever may read it may run it.
    const { mode } = fs.statSync(native(from));
    if (executable) fs.chmodSync(native(from), mode | 0o500 | ((mode & 0o444) >> 2));
    return from;
  }

  move(from: Bytes, to: Bytes): Bytes {
    this.directory(dirname(to));
    this.#moves.push([from, to]);
    return from;
  }

  commit(): void {
    for (const [from, to] of this.#moves.splice(0)) {
      rename(from, to);
      this.#temporary.delete(from);
    }
    this.#directories.length = 0;
  }

  /** Removes all that was not committed. */
  discard(): void {
    for (const path of this.#temporary) remove(path);
    for (const path of this.#directories) removeIfEmpty(path);
  }

  /** Runs `action` under the caller's umask, less the owner's bits: a fake that cannot run lets the real command run. */
  masked<T>(action: () => T): T {
    const own = process.umask();
    const wanted = (this.umask ?? own) & 0o077;
    if (wanted === own) return action();
    process.umask(wanted);
    try {
      return action();
    } finally {
      process.umask(own);
    }
  }

  /** Another set of files for the same caller, to commit apart from this one. */
  another(): Staging {
    return new Staging(this.home, this.umask);
  }

  #name(): Bytes {
    const path = `${this.home}/.new-${uniqueName()}`;
    this.#temporary.add(path);
    return path;
  }
}

const tryLink = (existing: Bytes, path: Bytes): boolean =>
  succeeds(['EXDEV', 'EPERM', 'ENOTSUP', 'ENOSYS'], () => fs.linkSync(native(existing), native(path)));
