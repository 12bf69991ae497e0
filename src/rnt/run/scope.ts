import fs from 'node:fs';
import { dirname } from 'node:path';
import { logPath, sideDirectory } from '../../journal/record';
import { createLog } from '../../journal/write';
import { tolerate } from '../../system/errors';
import {
  exists,
  list,
  lstat,
  makeDirectory,
  read,
  realPath,
  remove,
  removeIfEmpty,
  removeTree,
  rename,
  write,
} from '../../system/files';
import { nodePath } from '../../system/installation';
import { BIN_DIRECTORIES } from '../../system/isolated';
import { type Bytes, native } from '../../text/bytes';
import { quote } from '../../text/quote';
import { Paths } from '../compare/paths';
import { repositoryOf } from '../find/project';
import type { Identity } from '../settings/read';
import { type Sandbox, confinement, sandboxPath } from './sandbox';
import type { OpenSuite } from './suite';
import type { Workspace } from './workspace';

/** What follows the stem in the names of the files that only some runs have. */
const EXTRAS = ['skip', 'hook', 'copies', 'faults', 'effects', 'path', 'path-stopped', 'fakes'];

/** Where a case stands. */
export interface Surroundings {
  workspace: Workspace;
  suite: OpenSuite;
  /** The directory in which it runs. */
  dir: Bytes;
  sandbox?: Sandbox;
  /** Set if the case is isolated. */
  identity?: Identity | false;
  /** What else of the run's it must be able to write. */
  alsoShared?: Bytes[];
}

/**
 * One case's temporary files and variables. The files share a stem, which frontends know as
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
  readonly #usersHome?: Bytes;

  constructor(
    private readonly surroundings: Surroundings,
    private readonly name: Bytes,
    /** Tells the run's cases apart. */
    readonly id: number,
    mark = '',
  ) {
    const { workspace, suite, dir, sandbox, identity, alsoShared = [] } = surroundings;
    this.home = identity ? isolatedHome(workspace.root, id) + mark : workspace.root;
    this.stem = `${this.home}/${identity ? 'case' : `${id}-${name.replace(/[^\w-]/g, '').slice(0, 24)}${mark}`}`;
    this.alsoShared = [...(suite.bindir ? [suite.bindir] : []), ...alsoShared];
    this.bindir = `${this.stem}.bin`;
    this.scratch = `${this.stem}.tmp`;
    this.sandbox = sandbox;
    const { PATH } = workspace.settings.vars;
    const roots = identity === 'root' ? BIN_DIRECTORIES.filter((entry) => !PATH?.split(':').includes(entry)) : [];
    const path = [suite.bindir, ...(sandbox ? [sandboxPath(sandbox, this.stem)] : [PATH, ...roots])]
      .filter(Boolean)
      .join(':');
    const isolated = identity ? workspace.isolation?.variables(identity) : undefined;
    this.#usersHome = isolated?.RNT_HOME;
    this.exports = exportsOf(workspace, this.stem, path, {
      ...isolated,
      ...(sandbox && { FAKE_TOOL_PATH: sandbox.toolPath }),
      RNT_SUITE: suite.place.dir,
      RNT_CASE: dir,
      RNT_SHARED: suite.shared,
    });
  }

  /** For reruns, whose calls a broker that follows this scope's log must not see. */
  another(): Scope {
    return new Scope(this.surroundings, this.name, this.id, '_rerun');
  }

  paths = (): Paths => {
    const { suite, dir } = this.surroundings;
    const spellings = (path: Bytes): Bytes[] => [path, realPath(path) ?? path];
    const suites = [...spellings(suite.place.dir), ...(suite.mirror ? [suite.mirror] : [])];
    const known = {
      $RNT_TMP: [this.scratch],
      $FAKE_BINDIR: [this.bindir],
      $RNT_CASE: spellings(dir),
      $RNT_SUITE: suites,
      $RNT_SHARED: [suite.shared],
    };
    const home = this.#usersHome ? { $RNT_HOME: spellings(this.#usersHome) } : undefined;
    return (this.#paths ??= new Paths({ ...known, ...home, ...directoriesAbove(suites) }));
  };

  /** Makes the files, with nothing left of an earlier run of the case. */
  create(): void {
    this.destroy(false);
    this.#exists = true;
    makeDirectory(this.bindir);
    makeDirectory(this.scratch);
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
    if (!this.surroundings.identity || process.getuid?.() !== 0) return;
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

  /** As `destroy`, once the case is over for good. Removing a directory can take a tenth of a small case, so nobody waits. */
  discard(): void {
    if (!this.#exists) return;
    this.#exists = false;
    // The end of the run removes the small files, and anything else that is left.
    for (const path of [this.bindir, this.scratch]) fs.rmdir(native(path), (error) => error && removeQuietly(path));
    if (exists(`${this.stem}.copies`)) removeTree(`${this.stem}.copies`);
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

/** Known before the case is, so that its system can be built ahead. */
export const isolatedHome = (root: Bytes, id: number): Bytes => `${root}/${id}`;

/** The sh that sets the variables of a case or of a suite's hook. More can be added to its end. */
export function exportsOf(
  { tools, broker }: Workspace,
  stem: Bytes,
  path: Bytes | undefined,
  more: Record<string, Bytes>,
): Bytes {
  const variables = {
    PATH: [`${stem}.bin`, tools, path].filter(Boolean).join(':'),
    FAKE_BINDIR: `${stem}.bin`,
    FAKE_BROKER: broker,
    FAKE_NODE: nodePath,
    FAKE_SCOPE: stem,
    RNT_TMP: `${stem}.tmp`,
    RNT_SKIP: `${stem}.skip`,
    ...more,
  };
  return `export PWD ${Object.entries(variables)
    .map(([name, value]) => `${name}=${quote(value)}`)
    .join(' ')}`;
}

/** Undefined unless a script asked for a skip. */
export const skipReasonAt = (stem: Bytes): Bytes | undefined =>
  exists(`${stem}.skip`) ? read(`${stem}.skip`)?.replace(/[ \t\r\n]+$/, '') : undefined;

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

/** A profile may have made an empty HOME there. */
function holdsFiles(dir: Bytes): boolean {
  const entries = tolerate(['EACCES'], () => list(dir));
  return entries?.some((name) => !lstat(`${dir}/${name}`)?.isDirectory() || holdsFiles(`${dir}/${name}`)) ?? true;
}

function removeQuietly(path: Bytes): void {
  try {
    removeTree(path);
  } catch {
    // The end of the run tries again, and names the cause.
  }
}
