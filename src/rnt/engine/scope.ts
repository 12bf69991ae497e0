import fs from 'node:fs';
import { dirname } from 'node:path';
import { succeeds, tolerate } from '../../system/errors';
import { exists, list, lstat, makeDirectory, makeLink, read, remove, rename, write } from '../../system/files';
import { type Bytes, native } from '../../text/bytes';
import type { Paths } from '../expect/paths';
import { removeLater } from '../place/background';
import { isSameFile } from '../place/copy/tree';
import type { Host, Session } from '../place/host';
import { letPass } from '../place/other-users';
import { type Sandbox, confinement } from '../place/sandbox/sandbox';
import type { Changes } from './changes';
import { placeholdersOf } from './placeholders';
import type { Turn } from './turn';

/**
 * One run's temporary files. They share a stem, which frontends know as $FAKE_SCOPE: they copy calls to STEM.bin's
 * log, and source STEM.hook if it exists.
 */
export class Scope {
  readonly number: number;
  readonly host: Host;
  readonly sandbox?: Sandbox;
  readonly stem: Bytes;
  readonly bindir: Bytes;
  readonly scratch: Bytes;
  /** Set once the run has one. */
  session?: Session;
  /** The directories that are still there, each as it was made. */
  readonly #made = new Map<Bytes, fs.Stats | undefined>();
  #paths?: Paths;

  constructor(
    private readonly turn: Turn,
    { sandbox, isExtra }: Changes,
  ) {
    const { workspace, case: testCase } = turn;
    const { allowed } = testCase.settings;
    this.number = workspace.nextNumber();
    this.host = workspace.hosts.of(testCase.settings);
    this.sandbox = sandbox ?? (allowed && workspace.sandboxes.get(allowed));
    // An extra run's paths have another length, which shows what depends on that.
    this.stem =
      this.host.stemOf(this.number, testCase.name.replace(/[^\w-]/g, '').slice(0, 24)) + (isExtra ? '_again' : '');
    this.bindir = `${this.stem}.bin`;
    this.scratch = `${this.stem}.tmp`;
  }

  paths = (): Paths => (this.#paths ??= placeholdersOf(this.turn, this));

  create(): void {
    for (const dir of [this.bindir, this.scratch]) {
      const spare = this.turn.slot.spares.pop();
      if (spare && succeeds(['ENOENT'], () => rename(spare, dir))) fs.utimesSync(native(dir), new Date(), new Date());
      else makeDirectory(dir);
      this.#made.set(dir, lstat(dir));
    }
    letPass([dirname(this.stem), this.bindir]);
    if (!this.sandbox) return;
    makeLink(this.sandbox.commands, `${this.stem}.path`);
    if (this.sandbox.bindirs.length > 0) makeLink(this.sandbox.fakes, `${this.stem}.fakes`);
    write(`${this.stem}.hook`, confinement(this.sandbox, this.turn.workspace.tools));
  }

  /** Has frontends source this on each call, after what the sandbox needs of them. */
  setHook(hook: Bytes): void {
    const text = (this.sandbox ? confinement(this.sandbox, this.turn.workspace.tools) : '') + hook;
    if (!text) return remove(`${this.stem}.hook`);
    write(`${this.stem}.hook-new`, text);
    rename(`${this.stem}.hook-new`, `${this.stem}.hook`);
  }

  /** Lets the scratch directory outlive the run if it holds a file, and gives whether it does. */
  keepScratch(): boolean {
    if (!this.#made.has(this.scratch) || !holdsFiles(this.scratch)) return false;
    this.turn.workspace.keep(this.scratch);
    return this.#made.delete(this.scratch);
  }

  /** With `isQuiet`, no process is left that could still write there. The end of the run removes the small files. */
  remove(isQuiet = false): void {
    for (const [dir, made] of this.#made) {
      const found = isQuiet ? lstat(dir) : undefined;
      const isUntouched = found && isSameFile(found, made) && found.mode === made?.mode && list(dir).length === 0;
      if (isUntouched) this.turn.slot.spares.push(dir);
      else removeLater(dir);
    }
    this.#made.clear();
  }
}

/** Undefined unless a script asked for a skip. */
export const skipReasonAt = (stem: Bytes): Bytes | undefined =>
  exists(`${stem}.skip`) ? read(`${stem}.skip`)?.replace(/[ \t\r\n]+$/, '') : undefined;

/** There may be an empty HOME in it. */
function holdsFiles(dir: Bytes): boolean {
  const entries = tolerate(['EACCES'], () => list(dir));
  return entries?.some((name) => !lstat(`${dir}/${name}`)?.isDirectory() || holdsFiles(`${dir}/${name}`)) ?? true;
}
