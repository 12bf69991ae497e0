import type fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { succeeds } from '../../system/errors';
import { exists, list, makeLink, mayAccess, read, realPath, remove, rename, write } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { Paths } from '../expect/paths';
import { removeLater } from '../place/background';
import { walk } from '../place/copy/tree';
import { EmptyDirectory } from '../place/empty-directory';
import type { Host, Session } from '../place/host';
import { type Sandbox, confinement } from '../place/sandbox/sandbox';
import { repositoryOf } from '../suite/project';
import type { Changes } from './changes';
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
  /** The directories that are still there. */
  readonly #made = new Map<Bytes, EmptyDirectory>();
  #paths?: Paths;
  #hasOtherHook = false;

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
    for (const path of [this.bindir, this.scratch]) {
      const spare = this.turn.slot.spares.pop();
      this.#made.set(path, spare?.moveTo(path) ? spare : new EmptyDirectory(path));
    }
    const { sandbox, stem } = this;
    const { slot, workspace } = this.turn;
    if (!sandbox) return;
    const last = slot.sandboxed?.sandbox === sandbox && slot.sandboxed.stem;
    slot.sandboxed = undefined;
    const place = (name: string, make: (path: Bytes) => void): void => {
      if (!last || !succeeds(['ENOENT'], () => rename(`${last}.${name}`, `${stem}.${name}`))) make(`${stem}.${name}`);
    };
    place('path', (path) => makeLink(sandbox.commands, path));
    if (sandbox.bindirs.length > 0) place('fakes', (path) => makeLink(sandbox.fakes, path));
    place('hook', (path) => write(path, confinement(sandbox, workspace.tools)));
  }

  /** Has frontends source this on each call, after what the sandbox needs of them. */
  setHook(hook: Bytes): void {
    this.#hasOtherHook = hook !== '';
    const text = (this.sandbox ? confinement(this.sandbox, this.turn.workspace.tools) : '') + hook;
    if (!text) return remove(`${this.stem}.hook`);
    write(`${this.stem}.hook-new`, text);
    rename(`${this.stem}.hook-new`, `${this.stem}.hook`);
  }

  /** Whether no fake has been defined or called. */
  get hasNoFakes(): boolean {
    return this.#made.get(this.bindir)?.isUntouched() === true || list(this.bindir).length === 0;
  }

  /** Lets the scratch directory outlive the run if it holds a file, and gives whether it does. */
  keepScratch(): boolean {
    // There may be an empty HOME in it.
    const isWorthKeeping = ([path, found]: [Bytes, fs.Stats]): boolean =>
      !found.isDirectory() || !mayAccess(path, 'read');
    if (!this.#made.has(this.scratch) || ![...walk(this.scratch, { isDeep: true, most: 10_000 })].some(isWorthKeeping))
      return false;
    this.turn.workspace.keep(this.scratch);
    return this.#made.delete(this.scratch);
  }

  /** With `isQuiet`, no process is left that could still write there. The end of the run removes the small files. */
  remove(isQuiet = false): void {
    for (const [path, made] of this.#made) {
      if (isQuiet && made.isUntouched()) this.turn.slot.spares.push(made);
      else removeLater(path);
    }
    if (isQuiet && this.sandbox && !this.#hasOtherHook)
      this.turn.slot.sandboxed = { sandbox: this.sandbox, stem: this.stem };
    this.#made.clear();
  }
}

/** Undefined unless a script asked for a skip. */
export const skipReasonAt = (stem: Bytes): Bytes | undefined =>
  exists(`${stem}.skip`) ? read(`${stem}.skip`)?.replace(/[ \t\r\n]+$/, '') : undefined;

/** A case file's directory may have gone by now. */
const spellings = (path: Bytes): Bytes[] => [
  path,
  realPath(path) ?? `${realPath(dirname(path)) ?? dirname(path)}/${basename(path)}`,
];

/** What stands for which path in one case's expected files. Of two for one path, the earlier is written. */
export function placeholdersOf({ suite, directory }: Turn, own: { scratch: Bytes; bindir: Bytes; host: Host }): Paths {
  const copy = suite.unpacker?.copy?.dir;
  const suites = [...spellings(suite.description.dir), ...(copy ? [copy] : [])];
  const home = own.host.variables.RNT_HOME;
  return new Paths({
    $RNT_TMP: [own.scratch],
    $FAKE_BINDIR: [own.bindir],
    $RNT_CASE: spellings(directory.path),
    $RNT_SUITE: suites,
    $RNT_SHARED: [suite.shared],
    ...(home ? { $RNT_HOME: spellings(home) } : undefined),
    ...directoriesAbove(suites),
  });
}

/** A script often prints its own place. That is the suite's parent, or some other directory of its repository. */
function directoriesAbove(suites: Bytes[]): Record<string, Bytes[]> {
  const found: Record<string, Bytes[]> = {};
  let [placeholder, paths] = ['$RNT_SUITE', suites];
  const real = (): Bytes => paths[1] as Bytes;
  const repository = repositoryOf(real());
  // One such as /tmp or /app would stand in output that has nothing to do with the checkout.
  while (real() !== repository && dirname(dirname(real())) !== '/') {
    [placeholder, paths] = [`${placeholder}/..`, paths.map(dirname)];
    found[placeholder] = paths.filter((path) => dirname(path) !== '/');
  }
  return real() === repository ? found : Object.fromEntries(Object.entries(found).slice(0, 1));
}
