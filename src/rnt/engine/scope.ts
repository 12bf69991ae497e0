import fs from 'node:fs';
import { tolerate } from '../../system/errors';
import {
  exists,
  list,
  lstat,
  makeDirectory,
  read,
  remove,
  removeIfEmpty,
  removeTree,
  rename,
  write,
} from '../../system/files';
import { type Bytes, native } from '../../text/bytes';
import type { Paths } from '../expect/paths';
import { removeLater } from '../place/background';
import { confinement } from '../place/sandbox/sandbox';
import { placeholdersOf } from './placeholders';
import { type Surroundings, exportsOfCase } from './variables';

/** What follows the stem in the names of the files that only some runs have. */
const EXTRAS = ['skip', 'hook', 'copies', 'filled', 'faults', 'held', 'path', 'fakes'];

/**
 * One case's temporary files. The files share a stem, which frontends know as
 * $FAKE_SCOPE: they copy calls to STEM.bin's log, and source STEM.hook if it exists.
 */
export class Scope {
  readonly isRerun: boolean;
  readonly stem: Bytes;
  readonly bindir: Bytes;
  readonly scratch: Bytes;
  /** sh that sets the case's variables. */
  readonly exports: Bytes;
  #exists = false;
  #paths?: Paths;

  constructor(
    readonly surroundings: Surroundings,
    private readonly name: Bytes,
    /** Tells the run's cases apart. */
    readonly id: number,
    /** What else of the run's the case must be able to write. */
    readonly shared: readonly Bytes[],
    private readonly reruns = 0,
  ) {
    this.isRerun = reruns > 0;
    this.stem = surroundings.host.stemOf(id, name, '_rerun'.repeat(reruns));
    this.bindir = `${this.stem}.bin`;
    this.scratch = `${this.stem}.tmp`;
    this.exports = exportsOfCase(surroundings, this.stem);
  }

  paths = (): Paths => (this.#paths ??= placeholdersOf(this.surroundings, this));

  /** For reruns, whose calls a broker that follows this scope's log must not see. */
  another(): Scope {
    return new Scope(this.surroundings, this.name, this.id, this.shared, this.reruns + 1);
  }

  /** Makes the files, with nothing left of an earlier run of the case. */
  create(): void {
    const { host, sandbox } = this.surroundings;
    this.destroy(false);
    this.#exists = true;
    for (const dir of directoriesOf(this.stem)) if (!exists(dir)) makeDirectory(dir);
    host.openLog(this.bindir);
    if (!sandbox) return;
    fs.symlinkSync(native(sandbox.commands), native(`${this.stem}.path`));
    fs.symlinkSync(native(sandbox.fakes), native(`${this.stem}.fakes`));
    this.setHook('');
  }

  /** Has frontends source this on each call, after what the sandbox needs of them. */
  setHook(hook: Bytes): void {
    const { sandbox, provisions } = this.surroundings;
    const text = (sandbox ? confinement(sandbox, provisions.tools) : '') + hook;
    if (!text) return remove(`${this.stem}.hook`);
    write(`${this.stem}.hook-new`, text);
    rename(`${this.stem}.hook-new`, `${this.stem}.hook`);
  }

  skipReason(): Bytes | undefined {
    return skipReasonAt(this.stem);
  }

  /** As `destroy`, once the case is over for good. The end of the run removes the small files. */
  discard(): void {
    if (!this.#exists) return;
    this.#exists = false;
    for (const path of [this.bindir, this.scratch, `${this.stem}.copies`, `${this.stem}.filled`]) removeLater(path);
  }

  /** Returns whether the scratch directory stays, which it does if asked to and it holds a file. */
  destroy(keepScratch: boolean): boolean {
    if (!this.#exists) return false;
    this.#exists = false;
    if (!removeIfEmpty(this.bindir)) removeTree(this.bindir);
    for (const extra of EXTRAS) if (lstat(`${this.stem}.${extra}`)) removeTree(`${this.stem}.${extra}`);
    if (removeIfEmpty(this.scratch) || !exists(this.scratch)) return false;
    const stays = keepScratch && holdsFiles(this.scratch);
    if (!stays) removeTree(this.scratch);
    return stays;
  }
}

/** The empty directories with which a case starts. */
export const directoriesOf = (stem: Bytes): Bytes[] => [`${stem}.bin`, `${stem}.tmp`];

/** Undefined unless a script asked for a skip. */
export const skipReasonAt = (stem: Bytes): Bytes | undefined =>
  exists(`${stem}.skip`) ? read(`${stem}.skip`)?.replace(/[ \t\r\n]+$/, '') : undefined;

/** A profile may have made an empty HOME there. */
function holdsFiles(dir: Bytes): boolean {
  const entries = tolerate(['EACCES'], () => list(dir));
  return entries?.some((name) => !lstat(`${dir}/${name}`)?.isDirectory() || holdsFiles(`${dir}/${name}`)) ?? true;
}
