import fs from 'node:fs';
import { ifPresent, tolerate } from '../../system/errors';
import {
  isFile,
  list,
  lstat,
  makeDirectory,
  mayAccess,
  readStart,
  readWhole,
  remove,
  withFile,
} from '../../system/files';
import { writeAll } from '../../system/stdio';
import { type Bytes, native } from '../../text/bytes';
import { escapeRegex } from '../../text/pattern';
import { filesEqual } from '../compare/equal';
import { expects, isActual, isExpectation } from '../compare/pair';
import type { Verdict } from '../judge/verdict';

// The files that a run puts in a case's directory, where the case's own scripts can reach them.

/** The outputs that every run of `cmd` has. */
export const STANDARD = ['out.actual', 'err.actual', 'exit.actual'];

/** The entries that a run has left. Any other `.diff` is the user's: a patch, say. */
export function outputsAmong(dir: Bytes, entries: readonly Bytes[]): Bytes[] {
  return entries.filter((entry) => {
    const name = /^([^.].*)\.diff$/s.exec(entry)?.[1];
    if (name === undefined) return isActual(entry);
    if (/^(?:out|err|exit|rnt|\d.*\.rnt)$/s.test(name) || entries.includes(`${name}.actual`) || expects(entries, name))
      return true;
    // The diff of a pair that has since been deleted.
    const ours = new RegExp(
      `^(?:--- |Binary files ).*/${escapeRegex(name)}\\.expected"?(?:\n\\+\\+\\+| and) /dev/null\\s`,
    );
    return ours.test(tolerate(['EACCES'], () => readStart(`${dir}/${entry}`, 4096)) ?? '');
  });
}

export function removeActuals(dir: Bytes): void {
  for (const name of list(dir)) if (isActual(name)) remove(`${dir}/${name}`);
}

/** Writes a failure's diffs, or else `rnt.diff`, by which `--failed` knows it. */
export function leaveDiffs(dir: Bytes, { differences, problems }: Verdict): void {
  const leave = (name: Bytes, text: Bytes): void => createFile(`${dir}/${name}.diff`, (fd) => writeAll(fd, text));
  for (const name of new Set(differences.map((difference) => difference.name)))
    leave(name, differences.flatMap((difference) => (difference.name === name ? difference.diff : [])).join(''));
  if (differences.length === 0 && mayAccess(dir, 'write')) leave('rnt', problems.map(({ text }) => text).join(''));
}

/** A new file. Whatever the case left under that name, such as a link or a named pipe, is not written through. */
export function createFile(path: Bytes, fill: (fd: number) => void): void {
  remove(path);
  withFile(path, 'wx', fill);
}

/** Keeps outputs open, so that one that a script removes is not lost. */
export class HeldOutputs {
  readonly #descriptors = new Map<Bytes, number>();

  constructor(private readonly dir: Bytes) {}

  /** Those that must be there for the comparison. */
  get names(): Bytes[] {
    return [...this.#descriptors.keys()];
  }

  create(name: Bytes, text = ''): void {
    this.release(name);
    const path = `${this.dir}/${name}`;
    const open = (): number => fs.openSync(native(path), 'wx+');
    // Most often nothing is there, and an error costs more than the call.
    const fd = tolerate(['EEXIST'], open) ?? (remove(path), open());
    this.#descriptors.set(name, fd);
    writeAll(fd, text);
  }

  /** Holds each output as it is now, the case's own too. */
  holdAll(): void {
    for (const name of list(this.dir).filter((entry) => isActual(entry) && isFile(`${this.dir}/${entry}`))) {
      const fd = ifPresent(() => fs.openSync(native(`${this.dir}/${name}`), 'r'));
      if (fd === undefined) continue;
      this.release(name);
      this.#descriptors.set(name, fd);
    }
  }

  removed(): Bytes[] {
    return this.names.filter((name) => !lstat(`${this.dir}/${name}`));
  }

  isEmpty(name: Bytes): boolean {
    return fs.fstatSync(this.#descriptors.get(name) as number).size === 0;
  }

  putBack(name: Bytes): void {
    const buffer = Buffer.allocUnsafe(65536);
    const from = this.#descriptors.get(name) as number;
    createFile(`${this.dir}/${name}`, (to) => {
      // Not to the end of the file, which a process in the background may keep moving.
      for (let at = 0, { size } = fs.fstatSync(from); at < size; at += buffer.length)
        writeAll(to, buffer.subarray(0, fs.readSync(from, buffer, 0, buffer.length, at)));
    });
  }

  release(...names: Bytes[]): void {
    for (const name of names) {
      const fd = this.#descriptors.get(name);
      if (fd !== undefined) fs.closeSync(fd);
      this.#descriptors.delete(name);
    }
  }
}

/** Copies of the pairs from before the teardown, whose job is to clean up and not to change the verdict. */
export class Copies {
  readonly names: Bytes[];

  constructor(
    private readonly dir: Bytes,
    readonly store: Bytes,
  ) {
    makeDirectory(store);
    this.names = list(dir).filter((name) => (isActual(name) || isExpectation(name)) && isFile(`${dir}/${name}`));
    for (const name of this.names) copy(`${dir}/${name}`, `${store}/${name}`);
  }

  /** Undoes what was done to the outputs, but for additions to the case's own. Gives those that were changed. */
  restore(): Bytes[] {
    return this.names.filter(isActual).filter((name) => {
      const [now, before] = [`${this.dir}/${name}`, `${this.store}/${name}`];
      const isThere = isFile(now);
      if (isThere && filesEqual(now, before)) return false;
      const isOwn = ![...STANDARD, 'post.actual', 'calls.actual'].includes(name);
      if (isThere && isOwn && readWhole(now).startsWith(readWhole(before))) return false;
      remove(now);
      copy(before, now);
      return isThere;
    });
  }
}

const copy = (from: Bytes, to: Bytes): void => fs.copyFileSync(native(from), native(to), fs.constants.COPYFILE_FICLONE);
