import { homedir } from 'node:os';
import { dirname } from 'node:path';
import { type PrivateBroker, startPrivate } from '../../../daemon/spawn';
import { logPath, sideDirectory } from '../../../journal/record';
import { createLog } from '../../../journal/write';
import { listCommands } from '../../../registry/bindir';
import { Refusal, explain, succeeds } from '../../../system/errors';
import { isBelow, isDirectory, list, lstat, makeDirectory, readWhole, realPath, stat } from '../../../system/files';
import { nodePath, packageRoot } from '../../../system/installation';
import { absolute } from '../../../system/invocation';
import { BIN_DIRECTORIES, pristineOf } from '../../../system/isolated';
import { isRoot } from '../../../system/rights';
import { type Bytes, encode, isText } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { Identity, Settings } from '../../suite/settings';
import type { Host, SessionRequest } from '../host';
import type { Sandbox } from '../sandbox/sandbox';
import { type Specification, SystemBuilder } from './builder';
import { Devices, OWN_CASE } from './devices';
import { placeGuards } from './guards';
import { Layer, USUAL_DIRECTORY } from './layer';
import { Layout, PRIVATE } from './layout';
import { remedyFor, thisMachine } from './remedy';
import { RunNamespaces } from './run-namespaces';
import { System } from './system';
import type { Parts } from './table';

export interface Needs {
  settings: Settings;
  /** The run's temporary directory. */
  root: Bytes;
  identities: ReadonlySet<Identity>;
  suites: Bytes[];
  /** Of the run's cases. */
  count: number;
  /** Files that stand in for others, each with the one that it stands for. */
  substitutes: readonly (readonly [source: Bytes, target: Bytes])[];
}

/** Makes a throwaway system for each run of a case. */
export class Isolation {
  readonly #layouts = new Map<Identity, Layout>();
  readonly #guards = new Map<string, Layer>();
  #parent!: RunNamespaces;
  #builder!: SystemBuilder;
  #devices!: Devices;
  #broker?: PrivateBroker;
  /** Shared with every case. */
  #shared: Bytes[] = [];

  private constructor(private readonly needs: Needs) {}

  /** Builds a system of each kind, so that a machine that cannot is refused before any case runs. */
  static async start(needs: Needs): Promise<Isolation> {
    checkPlaces(needs);
    const isolation = new Isolation(needs);
    // A running broker would write wherever a case asked it to, and a case could remove its pipes.
    const starting = startPrivate(needs.root).catch(() => undefined);
    try {
      await isolation.#prepare().finally(async () => (isolation.#broker = await starting));
    } catch (error) {
      await isolation.close();
      throw new Refusal(
        `--isolate cannot make its namespaces and overlays here: ${explain(error)}\n${remedyFor(thisMachine(needs.settings.vars.PATH ?? ''))}`,
      );
    }
    isolation.#shared = [...(isolation.#broker ? [isolation.#broker.directory] : []), ...callersLog(needs.settings)];
    return isolation;
  }

  hostFor(identity: Identity): Host {
    return {
      variables: {
        FAKE_BROKER: this.#broker?.directory ?? this.needs.root,
        FAKE_NODE: pristineOf(nodePath, this.#devices.binDirectories),
        ...(identity === 'root' ? { HOME: '/root', USER: 'root', LOGNAME: 'root' } : { RNT_HOME: encode(homedir()) }),
      },
      path: identity === 'root' ? BIN_DIRECTORIES : [],
      stemOf: (number) => `${this.#homeOf(number)}/case`,
      open: (request) => this.#open(identity, request),
    };
  }

  /** A case has a directory to itself, since it can write all that is there. It is known early, so that its system can be built ahead. */
  #homeOf(number: number): Bytes {
    return `${this.needs.root}/${number}`;
  }

  async #open(identity: Identity, request: SessionRequest): Promise<System> {
    const { number, stem, dir, settings, sandbox, roots, worker } = request;
    const stray = roots.find((root) => !isDirectory(root.dir));
    if (stray) throw new Refusal(`${visible(stray.path)} is not a directory`);
    const layout = this.#layouts.get(identity) as Layout;
    const real = realPath(dir) ?? dir;
    if (!layout.isWritable(real)) throw new Refusal(`${visible(real)} cannot be overlaid, so no case can run there`);
    if (!isRoot()) layout.skeleton.directory(real);
    if (!isRoot()) for (const root of roots) openDirectories(layout, root.dir);

    const layers = sandbox ? [this.#guardsFor(sandbox, settings)] : [];
    const specify = (home: Bytes): Specification => {
      const shared: Parts['shared'] = [home, ...this.#shared, ...request.shared].map((path) => [path, path]);
      if (sandbox) shared.push([home, OWN_CASE]);
      if (worker.view) shared.push(worker.view.own);
      return { identity, layout, layers, shared };
    };
    const building = this.#builder.take(specify(dirname(stem)));
    // The next run most likely wants the same.
    if (this.needs.count > 1 && number + 1 !== this.needs.count) {
      const home = this.#homeOf(number + 1);
      makeDirectory(home);
      this.#builder.prepare(specify(home), building);
    }
    const { namespaces, areas } = await building;
    const system = new System(this.#builder.pool, namespaces, areas, request, real);
    try {
      for (const root of roots) system.systemFiles.lay(root);
      for (const [path, text] of request.texts ?? []) system.systemFiles.replace(path, text);
      return system;
    } catch (error) {
      system.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.#builder?.dropPrepared();
    await Promise.all([this.#parent?.close(), this.#builder?.pool.close(), this.#broker?.stop()]);
  }

  async #prepare(): Promise<void> {
    const { root, settings, identities, substitutes } = this.needs;
    if (process.platform !== 'linux') throw new Refusal(`this is ${process.platform}`);
    const parent = (this.#parent = new RunNamespaces(`${root}/isolation`, settings.vars.PATH ?? ''));
    await parent.start();
    for (const identity of identities) this.#layouts.set(identity, this.#layout(identity));
    this.#devices = new Devices(parent, ([...this.#layouts.values()][0] as Layout).mounts);
    await parent.mount(this.#devices.lines);
    this.#builder = new SystemBuilder(parent, this.#devices);
    for (const [identity, layout] of this.#layouts) {
      await this.#builder.tryOut(identity, layout);
      const hidden = substitutes.find(([, path]) => !layout.isWritable(path));
      if (hidden) throw new Refusal(`no other text can stand in for ${visible(hidden[1])}, which takes no overlay`);
    }
  }

  #layout(identity: Identity): Layout {
    const { root, substitutes } = this.needs;
    const layout = new Layout(this.#parent.reach, `as-${identity}`, identity === 'user' && !isRoot());
    const { skeleton } = layout;
    // A script that drops its privileges must still find its fakes.
    skeleton.directory(root, { ...USUAL_DIRECTORY, mode: 0o711 });
    for (const dir of isRoot() ? [] : [encode(homedir()), ...BIN_DIRECTORIES]) skeleton.directory(realPath(dir) ?? '/');
    const temporary = encode(process.env.TMPDIR ?? '');
    if (isBelow(temporary, '/run') && realPath(temporary) === temporary) skeleton.directory(temporary);
    for (const [copy, path] of substitutes) skeleton.file(path, readWhole(copy), stat(copy) ?? USUAL_DIRECTORY);
    return layout;
  }

  #guardsFor(sandbox: Sandbox, { isolate, shell: [shell = ''] }: Settings): Layer {
    const key = [sandbox.allowed, isolate, shell].join('\0');
    let layer = this.#guards.get(key);
    if (!layer) {
      layer = new Layer(this.#parent.reach, `guards-${this.#guards.size}`, isolate === 'user' && !isRoot());
      this.#guards.set(key, layer);
      placeGuards(layer, this.#devices, sandbox, shell);
    }
    return layer;
  }
}

function checkPlaces({ root, suites }: Needs): void {
  const paths = [root, packageRoot, nodePath, ...suites].map((path) => realPath(path) ?? path);
  for (const dir of PRIVATE) {
    const hidden = paths.find((path) => isBelow(path, dir));
    if (hidden) throw new Refusal(`--isolate gives a case a ${dir} of its own, so it could not see ${visible(hidden)}`);
  }
  if (!isText(root + packageRoot)) throw new Refusal('--isolate wants the package and $TMPDIR at paths that are UTF-8');
}

/** Those of the machine's directories that an `rnt.root` writes in, however deep they lie. */
function openDirectories(layout: Layout, tree: Bytes, at = ''): void {
  for (const path of list(tree + at).map((name) => `${at}/${name}`)) {
    const real = lstat(tree + path)?.isDirectory() ? realPath(path) : undefined;
    if (!real || !isDirectory(real) || !layout.isWritable(real)) continue;
    layout.skeleton.directory(real);
    openDirectories(layout, tree, path);
  }
}

/** Fakes from before the run log to the machine, or a later `fake --verify` would count no calls. */
function callersLog({ cwd }: Settings): Bytes[] {
  const bindir = process.env.FAKE_BINDIR && realPath(absolute(encode(process.env.FAKE_BINDIR), cwd));
  if (!bindir || PRIVATE.some((dir) => isBelow(bindir, dir)) || listCommands(bindir).length === 0) return [];
  return succeeds(['EACCES', 'EROFS'], () => createLog(bindir)) ? [logPath(bindir), sideDirectory(bindir)] : [];
}
