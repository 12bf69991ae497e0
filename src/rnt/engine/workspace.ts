import { dirname } from 'node:path';
import { HostedBroker } from '../../cli/hosted';
import { brokerDirectory, isRunning, socketFits, untoldMark, whyUnsafe } from '../../daemon/directory';
import { type PrivateBroker, startPrivate } from '../../daemon/spawn';
import { endFamily } from '../../platform/processes';
import { list, removeIfEmpty, removeTree, write } from '../../system/files';
import { offerFake } from '../../system/installation';
import { isTerminal, warn } from '../../system/stdio';
import { makeTemporary } from '../../system/temporary';
import type { Bytes } from '../../text/bytes';
import type { EmptyDirectory } from '../place/empty-directory';
import { type Hosts, makeRoot, startHosts, usesMachine } from '../place/hosts';
import { letOthersThrough } from '../place/other-users';
import { Sandboxes } from '../place/sandbox/sandbox';
import { Worker } from '../place/worker';
import type { Scope } from './scope';
import { type Work, casesOfWork } from './work';

/** One job, which runs one case at a time. */
export interface Slot {
  number: number;
  worker: Worker;
  /** Those that its last case has not touched. */
  spares: EmptyDirectory[];
  /** The last scope in a sandbox, if the next may take its links and its hook. */
  sandboxed?: Pick<Scope, 'sandbox' | 'stem'>;
}

/** What the cases of one run share. */
export interface Workspace extends Work {
  /** The run's temporary directory, outside the suite. */
  root: Bytes;
  /** A directory that offers `fake`. */
  tools: Bytes;
  broker: Bytes;
  /** Whether the broker was running before us, and so will be asked about the run afterwards. */
  hasLastingBroker: boolean;
  slots: [Slot, ...Slot[]];
  hosts: Hosts;
  sandboxes: Sandboxes;
  /** Counts the runs of cases. */
  nextNumber: () => number;
  /** Gives a new name for a file that must outlast a script's `rm -r "$TMPDIR"/*`. */
  hiddenName: () => Bytes;
  /** Lets a temporary file outlive the run, unless that is interrupted and so names none. */
  keep: (path: Bytes) => void;
  /** Says a line at once, on stderr. */
  tell: (line: Bytes) => void;
}

/** Sets a workspace up for `use`, and removes it however that ends. */
export async function withWorkspace<T>(work: Work, use: (workspace: Workspace) => Promise<T>): Promise<T> {
  const { settings, suites, standIns, interrupt, firstSlot = 1 } = work;
  const top = makeRoot(suites);
  const root = usesMachine(suites) ? letOthersThrough(top) : top;
  const hidden = makeTemporary('.rnt', (parent) => parent === dirname(top));
  const kept = new Set<Bytes | undefined>();
  let [own, hosts]: [PrivateBroker?, Hosts?] = [];
  let slots: Slot[] = [];
  try {
    const runs = work.isEndless ? Infinity : casesOfWork(work).length;
    slots = Array.from({ length: Math.min(settings.jobs, runs) }, (_, index) => ({
      number: firstSlot + index,
      worker: new Worker(`${root}/worker-${index}`, standIns?.newView()),
      spares: [],
    }));
    // The shells start and make their pipes while the rest is set up.
    for (const { worker } of slots) void worker.pipes.prepare();
    const running = brokerDirectory(settings.vars);
    const hasLastingBroker = !whyUnsafe(running) && isRunning(running);
    if (!hasLastingBroker) own = await startOwnBroker(hidden, slots.length > 1 && usesMachine(suites));
    if (own) write(untoldMark(own.directory), '');
    hosts = await startHosts(settings, suites, root, standIns, runs);
    let [number, names] = [0, 0];
    return await use({
      ...work,
      root,
      tools: offerFake(root),
      broker: hasLastingBroker ? running : (own?.directory ?? root),
      hasLastingBroker,
      slots: slots as Workspace['slots'],
      hosts,
      sandboxes: new Sandboxes(root, settings),
      nextNumber: () => number++,
      hiddenName: () => `${hidden}/kept-${names++}`,
      keep: (path) => void kept.add(path.slice(root.length + 1).split('/', 1)[0]),
      // On a terminal, the progress stands on the current row.
      tell: (line) => (settings.entry.advises ? warn(`${isTerminal(2) ? '\n' : ''}rnt: ${line}\n`) : undefined),
    });
  } finally {
    // Only now: a case may start a server for later ones.
    await Promise.all(slots.map(({ worker }) => worker.pipes.close()));
    const closing = Promise.all(slots.map(({ worker }) => worker.close()));
    if ((settings.entry.endsProcesses || interrupt.aborted) && slots.some(({ worker }) => worker.mayHaveLeft)) {
      await closing;
      await endFamily({ leaders: new Set(slots.flatMap(({ worker }) => [...worker.leftovers])), scope: `${root}/` });
    }
    await own?.stop();
    await hosts?.close();
    for (const name of list(root)) if (interrupt.aborted || !kept.has(name)) removeTree(`${root}/${name}`);
    if (removeIfEmpty(root)) removeIfEmpty(top);
    removeTree(hidden);
    await closing;
  }
}

/** While rnt judges one of several cases it cannot answer the others, so those get a process. If no broker starts, the run is only slower. */
async function startOwnBroker(parent: Bytes, isParallel: boolean): Promise<PrivateBroker | undefined> {
  const directory = `${parent}/hosted`;
  const starting = isParallel || !socketFits(directory) ? startPrivate() : HostedBroker.start(directory);
  return starting.catch(() => undefined);
}
