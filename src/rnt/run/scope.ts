import fs from 'node:fs';
import {
  exists,
  lstat,
  makeDirectory,
  read,
  remove,
  removeIfEmpty,
  removeTree,
  rename,
  write,
} from '../../system/files';
import { nodePath } from '../../system/installation';
import { type Bytes, native } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Case } from '../find/suite';
import { confinement, sandboxPath } from './sandbox';
import type { Workspace } from './workspace';

/** What follows the stem in the names of the files that only some runs have. */
const EXTRAS = ['skip', 'hook', 'copies', 'faults', 'path', 'path-stopped', 'fakes'];

/**
 * One case's temporary files and variables. The files share a stem, which frontends know as
 * $FAKE_SCOPE: they copy calls to STEM.bin's log, and source STEM.hook if it exists.
 */
export class Scope {
  readonly stem: Bytes;
  readonly bindir: Bytes;
  readonly scratch: Bytes;
  /** sh that sets the case's variables. */
  readonly exports: Bytes;
  #exists = false;

  constructor(
    private readonly workspace: Workspace,
    private readonly testCase: Case,
    /** Tells the run's cases apart. */
    readonly id: number,
    mark = '',
  ) {
    const { name, dir, suite } = testCase;
    const { root, tools, broker, sandbox, settings } = workspace;
    this.stem = `${root}/${id}-${name.replace(/[^\w-]/g, '').slice(0, 24)}${mark}`;
    this.bindir = `${this.stem}.bin`;
    this.scratch = `${this.stem}.tmp`;
    const variables = {
      PATH: [this.bindir, tools, sandbox ? sandboxPath(sandbox, this.stem) : settings.vars.PATH]
        .filter(Boolean)
        .join(':'),
      FAKE_BINDIR: this.bindir,
      FAKE_BROKER: broker,
      FAKE_NODE: nodePath,
      FAKE_SCOPE: this.stem,
      ...(sandbox && { FAKE_TOOL_PATH: sandbox.toolPath }),
      RNT_SUITE: suite.dir,
      RNT_CASE: dir,
      RNT_TMP: this.scratch,
      RNT_SKIP: `${this.stem}.skip`,
    };
    const assignments = Object.entries(variables).map(([variable, value]) => `${variable}=${quote(value)}`);
    this.exports = `export PWD ${assignments.join(' ')}`;
  }

  /** For reruns, whose calls a broker that follows this scope's log must not see. */
  another(): Scope {
    return new Scope(this.workspace, this.testCase, this.id, '_rerun');
  }

  /** Makes the files, with nothing left of an earlier run of the case. */
  create(): void {
    this.destroy(false);
    this.#exists = true;
    makeDirectory(this.bindir);
    makeDirectory(this.scratch);
    const { sandbox } = this.workspace;
    if (!sandbox) return;
    fs.symlinkSync(native(sandbox.commands), native(`${this.stem}.path`));
    fs.symlinkSync(native(sandbox.fakes), native(`${this.stem}.fakes`));
    makeDirectory(`${this.stem}.path-stopped`);
    this.setHook('');
  }

  /** Has frontends source this on each call, after what the sandbox needs of them. */
  setHook(hook: Bytes): void {
    const { sandbox, tools } = this.workspace;
    const text = (sandbox ? confinement(sandbox, tools) : '') + hook;
    if (!text) return remove(`${this.stem}.hook`);
    write(`${this.stem}.hook-new`, text);
    rename(`${this.stem}.hook-new`, `${this.stem}.hook`);
  }

  /** Undefined unless the case asked to be skipped. */
  skipReason(): Bytes | undefined {
    return exists(`${this.stem}.skip`) ? read(`${this.stem}.skip`)?.replace(/[ \t\r\n]+$/, '') : undefined;
  }

  /** As `destroy`, once the case is over for good. Removing a directory can take a tenth of a small case, so nobody waits. */
  discard(): void {
    if (!this.#exists) return;
    this.#exists = false;
    // The end of the run removes the small files, and anything else that is left.
    for (const path of [this.bindir, this.scratch]) fs.rmdir(native(path), (error) => error && removeQuietly(path));
    if (exists(`${this.stem}.copies`)) removeTree(`${this.stem}.copies`);
  }

  /** Returns whether the scratch directory stays, which it does if asked to and not empty. */
  destroy(keepScratch: boolean): boolean {
    if (!this.#exists) return false;
    this.#exists = false;
    if (!removeIfEmpty(this.bindir)) removeTree(this.bindir);
    this.#removeExtras();
    if (removeIfEmpty(this.scratch) || !exists(this.scratch)) return false;
    if (keepScratch) this.workspace.kept.add(this.scratch);
    else removeTree(this.scratch);
    return keepScratch;
  }

  #removeExtras(): void {
    for (const extra of EXTRAS) if (lstat(`${this.stem}.${extra}`)) removeTree(`${this.stem}.${extra}`);
  }
}

function removeQuietly(path: Bytes): void {
  try {
    removeTree(path);
  } catch {
    // The end of the run tries again, and names the cause.
  }
}
