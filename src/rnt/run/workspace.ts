import { HostedBroker } from '../../cli/hosted';
import { brokerDirectory, isRunning, socketFits, untoldMark, whyUnsafe } from '../../daemon/directory';
import { type PrivateBroker, startPrivate } from '../../daemon/spawn';
import { isBelow, list, realPath, removeIfEmpty, removeTree, write } from '../../system/files';
import { offerFake } from '../../system/installation';
import { warn } from '../../system/stdio';
import { makeTemporaryForPrograms } from '../../system/temporary';
import type { Bytes } from '../../text/bytes';
import type { Coverage } from '../coverage/index';
import type { Plan } from '../find/plan';
import type { Isolation } from '../isolate/index';
import { Announcer } from '../report/announce';
import type { Configuration } from '../settings/options-file';
import type { Settings } from '../settings/read';
import type { Readers } from '../update/bless';
import { Sandboxes } from '../sandbox/sandbox';

/** What the cases of one run share. */
export interface Workspace {
  /** Those of the run as a whole. */
  settings: Settings;
  configuration: Configuration;
  /** For `cmd`, `post` and the hooks. */
  args: readonly Bytes[];
  isOneCase: boolean;
  /** The run's temporary directory, outside the suite. */
  root: Bytes;
  /** A directory that offers `fake`. */
  tools: Bytes;
  broker: Bytes;
  sandboxes: Sandboxes;
  /** The scratch directories of failed cases, which outlive the run. */
  scratches: Set<Bytes>;
  /** Set if any case is isolated. */
  isolation?: Isolation;
  readers: Readers;
  coverage?: Coverage;
  /** Set if the broker was running before us, and so will be asked about the run afterwards. */
  announcer?: Announcer;
  /** Says a line at once, on stderr. */
  tell: (line: Bytes) => void;
}

/** Sets a workspace up for `use`, and removes it however that ends. */
export async function withWorkspace<T>(
  configuration: Configuration,
  plan: Plan,
  coverage: Coverage | undefined,
  use: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const { top, cases, args } = plan;
  const settings = configuration.ofSuite(top);
  const wanted =
    cases.length > 0 ? cases.map((testCase) => configuration.ofCase(testCase).isolate) : [settings.isolate];
  const identities = new Set(wanted.flatMap((identity) => identity || []));
  const root = makeRoot(plan, identities.size > 0);
  const scratches = new Set<Bytes>();
  const tell = (line: Bytes): void => (settings.entry === 'rnt' ? warn(`rnt: ${line}\n`) : undefined);
  let [own, announcer, isolation]: [PrivateBroker?, Announcer?, Isolation?] = [];
  try {
    const running = brokerDirectory(settings.vars);
    if (!whyUnsafe(running) && isRunning(running)) announcer = new Announcer(running);
    else own = await startOwnBroker(root, Math.min(settings.jobs, cases.length) > 1 && !wanted.every(Boolean));
    if (own) write(untoldMark(own.directory), '');
    if (identities.size > 0) {
      const suites = [...new Set([top.dir, ...cases.map(({ suite }) => suite.dir)])];
      const { Isolation } = await import('../isolate/index');
      isolation = await Isolation.start({ settings, root, identities, suites, count: cases.length, coverage });
    }
    const made = { tools: offerFake(root), sandboxes: new Sandboxes(root, settings), readers: new Map() };
    const broker = announcer ? running : (own?.directory ?? root);
    return await use({
      ...made,
      settings,
      configuration,
      args,
      isOneCase: cases.length === 1,
      root,
      broker,
      scratches,
      isolation,
      coverage,
      announcer,
      tell,
    });
  } finally {
    const cause = await announcer?.close();
    if (cause) tell(`warning: the broker has not got all of this run's calls: ${cause}`);
    await own?.stop();
    await isolation?.close();
    for (const path of list(root).map((name) => `${root}/${name}`)) if (!scratches.has(path)) removeTree(path);
    removeIfEmpty(root);
  }
}

function makeRoot({ top, isSingle, cases }: Plan, isIsolated: boolean): Bytes {
  const home = realPath((isSingle ? cases[0]?.dir : top.dir) ?? '');
  const isSeen = (parent: Bytes): boolean => !isIsolated || !/^\/(?:dev|run)(?:\/|$)/.test(parent);
  // Hidden from an installer that ends by emptying /tmp.
  return makeTemporaryForPrograms(
    isIsolated ? '.rnt' : 'rnt',
    (parent) => !(home && isBelow(parent, home)) && isSeen(parent),
  );
}

/** While rnt judges one of several cases it cannot answer the others, so those get a process. If no broker starts, the run is only slower. */
async function startOwnBroker(root: Bytes, isParallel: boolean): Promise<PrivateBroker | undefined> {
  const directory = `${root}/hosted`;
  const starting = isParallel || !socketFits(directory) ? startPrivate() : HostedBroker.start(directory);
  return starting.catch(() => undefined);
}
