import { dirname } from 'node:path';
import { HostedBroker } from '../../cli/hosted';
import { brokerDirectory, isRunning, socketFits, untoldMark, whyUnsafe } from '../../daemon/directory';
import { type PrivateBroker, startPrivate } from '../../daemon/spawn';
import { list, removeIfEmpty, removeTree, write } from '../../system/files';
import { offerFake } from '../../system/installation';
import { warn } from '../../system/stdio';
import { makeTemporary } from '../../system/temporary';
import type { Bytes } from '../../text/bytes';
import type { Coverage } from '../modes/coverage/index';
import type { HitCollector } from '../modes/coverage/meter';
import type { ShellSwitch } from '../modes/shells/switch';
import type { Readers, Recorded } from '../modes/update/bless';
import { endFamily } from '../place/processes';
import { Sandboxes } from '../place/sandbox/sandbox';
import type { StandIns } from '../place/stand-ins/stand-ins';
import { Worker } from '../place/worker';
import { Announcer } from '../report/announce';
import type { SuiteDescription } from '../suite/case';
import type { Settings } from '../suite/settings';
import { type Hosts, makeRoot, startHosts, usesMachine } from './hosts';
import { SpareDirectories } from './spare-directories';
import type { Provisions } from './variables';

/** What one run is to do. */
export interface Work {
  /** Those of the run as a whole. */
  settings: Settings;
  suites: readonly SuiteDescription[];
  /** For `cmd`, `post` and the hooks. */
  args: readonly Bytes[];
  coverage?: Coverage;
  /** Set once they have started. */
  standIns?: StandIns;
  shells?: ShellSwitch;
  recorded?: Recorded;
  /** The caller reads the coverage, and no table is printed. */
  keepsCoverage?: boolean;
  /** Each case runs many times. */
  isEndless?: boolean;
  /** It may do so in several places at once, which share its directory. */
  overlaps?: boolean;
}

/** A worker, and under `--coverage` where its scripts' probes land. */
export interface Slot {
  worker: Worker;
  collector?: HitCollector;
}

/** What the cases of one run share. */
export interface Workspace extends Work {
  /** The run's temporary directory, outside the suite. */
  root: Bytes;
  provisions: Provisions;
  slots: [Slot, ...Slot[]];
  hosts: Hosts;
  sandboxes: Sandboxes;
  spares: SpareDirectories;
  readers: Readers;
  /** Set if the broker was running before us, and so will be asked about the run afterwards. */
  announcer?: Announcer;
  /** Lets a temporary file outlive the run, unless that is interrupted and so names none. */
  keep: (path: Bytes) => void;
  /** Says a line at once, on stderr. */
  tell: (line: Bytes) => void;
}

export function newSlot(stem: Bytes, { standIns, coverage }: Work): Slot {
  const view = standIns?.newView();
  return { worker: new Worker(stem, view), collector: view && coverage?.collectorFor(view) };
}

/** Sets a workspace up for `use`, and removes it however that ends. */
export async function withWorkspace<T>(
  work: Work,
  interrupt: AbortSignal,
  use: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const { settings, suites, standIns, shells } = work;
  const root = makeRoot(suites);
  // What rnt makes while a case runs lies apart, or a script's `rm -r "$TMPDIR"/*` would fail now and then.
  const apart = makeTemporary('.rnt', (parent) => parent === dirname(root));
  const kept = new Set<Bytes | undefined>();
  const keep = (path: Bytes): void => void kept.add(path.slice(root.length + 1).split('/', 1)[0]);
  const tell = (line: Bytes): void => (settings.entry === 'rnt' ? warn(`rnt: ${line}\n`) : undefined);
  let [own, announcer, hosts]: [PrivateBroker?, Announcer?, Hosts?] = [];
  let slots: Slot[] = [];
  try {
    const runs = work.isEndless ? Infinity : suites.flatMap(({ cases }) => cases).length;
    const count = Math.min(settings.jobs, runs);
    slots = Array.from({ length: count }, (_, index) => newSlot(`${root}/worker-${index}`, work));
    // The shells start and make their pipes while the rest is set up.
    for (const { worker } of slots) void worker.pipes.prepare();
    const running = brokerDirectory(settings.vars);
    if (!whyUnsafe(running) && isRunning(running)) announcer = new Announcer(running);
    else own = await startOwnBroker(apart, count > 1 && usesMachine(suites));
    if (own) write(untoldMark(own.directory), '');
    hosts = await startHosts(settings, suites, root, standIns?.files ?? [], runs);
    const provisions = {
      tools: offerFake(root),
      broker: announcer ? running : (own?.directory ?? root),
      path: settings.vars.PATH,
      variables: shells && { [shells.variable]: '/bin/sh' },
    };
    const made = { sandboxes: new Sandboxes(root, settings), readers: new Map(), slots: slots as Workspace['slots'] };
    return await use({
      ...work,
      ...made,
      root,
      spares: new SpareDirectories(apart),
      provisions,
      hosts,
      announcer,
      keep,
      tell,
    });
  } finally {
    // Only now: a case may start a server for later ones. The originals leave it running for good.
    await Promise.all(slots.map(({ worker }) => worker.close()));
    const leaders = new Set(slots.flatMap(({ worker }) => [...worker.leftovers]));
    if (settings.entry === 'rnt' || interrupt.aborted) await endFamily({ leaders, scope: `${root}/` });
    const cause = await announcer?.close();
    if (cause) tell(`warning: the broker has not got all of this run's calls: ${cause}`);
    await own?.stop();
    await hosts?.close();
    for (const name of list(root)) if (interrupt.aborted || !kept.has(name)) removeTree(`${root}/${name}`);
    removeIfEmpty(root);
    removeTree(apart);
  }
}

/** While rnt judges one of several cases it cannot answer the others, so those get a process. If no broker starts, the run is only slower. */
async function startOwnBroker(parent: Bytes, isParallel: boolean): Promise<PrivateBroker | undefined> {
  const directory = `${parent}/hosted`;
  const starting = isParallel || !socketFits(directory) ? startPrivate() : HostedBroker.start(directory);
  return starting.catch(() => undefined);
}
