import fs from 'node:fs';
import { readLog } from '../../journal/read';
import type { Call } from '../../journal/record';
import { exists, makeDirectory, read, remove, removeIfEmpty, removeTree } from '../../system/files';
import { nodePath } from '../../system/installation';
import { type Bytes, native } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Case } from '../find';
import type { Workspace } from './workspace';

/**
 * One case's temporary files and variables. The files share a stem, which frontends know as
 * $FAKE_SCOPE: they copy calls to STEM.bin's log, and source STEM.hook if it exists.
 */
export class Scope {
  readonly stem: Bytes;
  readonly bindir: Bytes;
  readonly scratch: Bytes;
  readonly sandboxLink: Bytes;
  /** sh that enters the case's directory and sets its variables. */
  readonly enter: Bytes;

  constructor(
    private readonly workspace: Workspace,
    { name, dir }: Case,
    index: number,
  ) {
    const { root, tools, broker, sandbox, suite, settings } = workspace;
    this.stem = `${root}/${index}-${name.replace(/[^\w-]/g, '').slice(0, 24)}`;
    this.bindir = `${this.stem}.bin`;
    this.scratch = `${this.stem}.tmp`;
    this.sandboxLink = `${this.stem}.path`;
    const variables = {
      PATH: [this.bindir, tools, sandbox ? this.sandboxLink : settings.vars.PATH].filter(Boolean).join(':'),
      FAKE_BINDIR: this.bindir,
      FAKE_BROKER: broker,
      FAKE_NODE: nodePath,
      FAKE_SCOPE: this.stem,
      RNT_SUITE: suite.dir,
      RNT_CASE: dir,
      RNT_TMP: this.scratch,
      RNT_SKIP: `${this.stem}.skip`,
    };
    const assignments = Object.entries(variables).map(([variable, value]) => `${variable}=${quote(value)}`);
    this.enter = `cd ${quote(dir)} && export PWD ${assignments.join(' ')}`;
  }

  create(): void {
    makeDirectory(this.bindir);
    makeDirectory(this.scratch);
    if (this.workspace.sandbox) fs.symlinkSync(native(this.workspace.sandbox), native(this.sandboxLink));
  }

  /** Undefined unless the case asked to be skipped. */
  skipReason(): Bytes | undefined {
    return exists(`${this.stem}.skip`) ? read(`${this.stem}.skip`)?.replace(/[ \t\r\n]+$/, '') : undefined;
  }

  /** The case's calls: to its own fakes, and to those in any other bindir. */
  *calls(): Generator<Call> {
    for (const record of readLog(this.bindir)) if ('command' in record) yield record;
  }

  /** Returns whether the scratch directory stays, which it does if asked to and not empty. */
  destroy(keepScratch: boolean): boolean {
    if (!removeIfEmpty(this.bindir)) removeTree(this.bindir);
    if (this.workspace.sandbox) for (const path of [this.sandboxLink, `${this.sandboxLink}-stopped`]) remove(path);
    if (removeIfEmpty(this.scratch) || !exists(this.scratch)) return false;
    if (keepScratch) this.workspace.kept.add(this.scratch);
    else removeTree(this.scratch);
    return keepScratch;
  }
}
