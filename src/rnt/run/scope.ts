import fs from 'node:fs';
import { logPath, sideDirectory } from '../../journal/record';
import { createLog } from '../../journal/write';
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
import { isRoot } from '../../system/rights';
import { type Bytes, native } from '../../text/bytes';
import type { Paths } from '../compare/paths';
import { type Sandbox, confinement } from '../sandbox/sandbox';
import { removeLater } from '../host/background';
import { placeholdersOf } from './placeholders';
import { type Surroundings, exportsOfCase } from './variables';

/** What follows the stem in the names of the files that only some runs have. */
const EXTRAS = ['skip', 'hook', 'copies', 'faults', 'effects', 'path', 'path-stopped', 'fakes'];

/**
 * One case's temporary files. The files share a stem, which frontends know as
 * $FAKE_SCOPE: they copy calls to STEM.bin's log, and source STEM.hook if it exists.
 */
export class Scope {
  /** The directory of those files. An isolated case has one to itself, since it can write all that is there. */
  readonly home: Bytes;
  /** The other directories that an isolated case shares with the machine. */
  readonly alsoShared: Bytes[];
  readonly stem: Bytes;
  readonly bindir: Bytes;
  readonly scratch: Bytes;
  readonly sandbox?: Sandbox;
  /** sh that sets the case's variables. */
  readonly exports: Bytes;
  #exists = false;
  #paths?: Paths;

  constructor(
    private readonly surroundings: Surroundings,
    private readonly name: Bytes,
    /** Tells the run's cases apart. */
    readonly id: number,
    mark = '',
  ) {
    const { workspace, suite, sandbox, identity, alsoShared = [] } = surroundings;
    this.home = identity ? isolatedHome(workspace.root, id) + mark : workspace.root;
    this.stem = identity ? `${this.home}/case` : stemOf(workspace.root, name, id) + mark;
    this.alsoShared = [...(suite.bindir ? [suite.bindir] : []), ...alsoShared];
    this.bindir = `${this.stem}.bin`;
    this.scratch = `${this.stem}.tmp`;
    this.sandbox = sandbox;
    this.exports = exportsOfCase(surroundings, this.stem);
  }

  paths = (): Paths => (this.#paths ??= placeholdersOf(this.surroundings, this));

  /** For reruns, whose calls a broker that follows this scope's log must not see. */
  another(): Scope {
    return new Scope(this.surroundings, this.name, this.id, '_rerun');
  }

  /** Makes the files, with nothing left of an earlier run of the case. */
  create(): void {
    this.destroy(false);
    this.#exists = true;
    makeDirectories(this.stem);
    this.#openToOthers(this.bindir, true);
    if (!this.sandbox) return;
    fs.symlinkSync(native(this.sandbox.commands), native(`${this.stem}.path`));
    fs.symlinkSync(native(this.sandbox.fakes), native(`${this.stem}.fakes`));
    makeDirectory(`${this.stem}.path-stopped`);
    this.#openToOthers(`${this.stem}.path-stopped`, false);
    this.setHook('');
  }

  /** Makes the directory in which the hook of `--faults` keeps its notes. */
  makeNotes(): Bytes {
    makeDirectory(`${this.stem}.faults`);
    this.#openToOthers(`${this.stem}.faults`, true);
    return `${this.stem}.faults`;
  }

  /** Under root, an isolated script may go on as another user, whose calls count too. On the machine, the run's directory keeps others out. */
  #openToOthers(dir: Bytes, holdsLog: boolean): void {
    if (!this.surroundings.identity || !isRoot()) return;
    if (holdsLog) createLog(dir);
    for (const path of [this.home, dir, ...(holdsLog ? [logPath(dir), sideDirectory(dir)] : [])])
      fs.chmodSync(native(path), path === logPath(dir) ? 0o666 : 0o777);
  }

  /** Has frontends source this on each call, after what the sandbox needs of them. */
  setHook(hook: Bytes): void {
    const text = (this.sandbox ? confinement(this.sandbox, this.surroundings.workspace.tools) : '') + hook;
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
    for (const path of [this.bindir, this.scratch, `${this.stem}.copies`]) removeLater(path);
  }

  /** Returns whether the scratch directory stays, which it does if asked to and it holds a file. */
  destroy(keepScratch: boolean): boolean {
    if (!this.#exists) return false;
    this.#exists = false;
    if (!removeIfEmpty(this.bindir)) removeTree(this.bindir);
    for (const extra of EXTRAS) if (lstat(`${this.stem}.${extra}`)) removeTree(`${this.stem}.${extra}`);
    if (removeIfEmpty(this.scratch) || !exists(this.scratch)) return false;
    const stays = keepScratch && holdsFiles(this.scratch);
    const { workspace, identity } = this.surroundings;
    if (stays) workspace.scratches.add(identity ? this.home : this.scratch);
    else removeTree(this.scratch);
    return stays;
  }
}

const stemOf = (root: Bytes, name: Bytes, id: number): Bytes =>
  `${root}/${id}-${name.replace(/[^\w-]/g, '').slice(0, 24)}`;

function makeDirectories(stem: Bytes): void {
  for (const dir of [`${stem}.bin`, `${stem}.tmp`]) if (!exists(dir)) makeDirectory(dir);
}

/** Does a part of `create` for a case that is not isolated and has not begun. */
export const createAhead = (root: Bytes, name: Bytes, id: number): void => makeDirectories(stemOf(root, name, id));

/** Known before the case is, so that its system can be built ahead. */
export const isolatedHome = (root: Bytes, id: number): Bytes => `${root}/${id}`;

/** Undefined unless a script asked for a skip. */
export const skipReasonAt = (stem: Bytes): Bytes | undefined =>
  exists(`${stem}.skip`) ? read(`${stem}.skip`)?.replace(/[ \t\r\n]+$/, '') : undefined;

/** A profile may have made an empty HOME there. */
function holdsFiles(dir: Bytes): boolean {
  const entries = tolerate(['EACCES'], () => list(dir));
  return entries?.some((name) => !lstat(`${dir}/${name}`)?.isDirectory() || holdsFiles(`${dir}/${name}`)) ?? true;
}
