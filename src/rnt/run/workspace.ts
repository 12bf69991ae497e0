import { brokerDirectory, isRunning, whyUnsafe } from '../../daemon/directory';
import { type PrivateBroker, startPrivate } from '../../daemon/spawn';
import { list, realPath, removeIfEmpty, removeTree } from '../../system/files';
import { offerFake } from '../../system/installation';
import { warn } from '../../system/stdio';
import { makeTemporaryForPrograms } from '../../system/temporary';
import type { Bytes } from '../../text/bytes';
import type { Coverage } from '../coverage/index';
import type { Plan } from '../find/plan';
import type { Isolation } from '../isolate/index';
import type { Announcer } from '../report/announce';
import type { Configuration } from '../settings/options-file';
import type { Settings } from '../settings/read';
import type { Readers } from '../update/bless';
import { Sandboxes } from './sandbox';

/** What the cases of one run share. */
export interface Workspace {
  /** Those of the run as a whole. */
  settings: Settings;
  configuration: Configuration;
  /** For `cmd`, `post` and the hooks. */
  args: readonly Bytes[];
  /** The run's temporary directory, outside the suite. */
  root: Bytes;
  /** A directory that offers `fake`. */
  tools: Bytes;
  broker: Bytes;
  sandboxes: Sandboxes;
  /** The scratch directories of failed cases, which outlive the run. */
  scratches: Set<Bytes>;
  /** Files that outlive it since they may be the user's. */
  kept: Set<Bytes>;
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
  { top, isSingle, cases, args }: Plan,
  coverage: Coverage | undefined,
  use: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const settings = configuration.ofSuite(top);
  const shared = brokerDirectory(settings.vars);
  const isShared = !whyUnsafe(shared) && isRunning(shared);
  // Without a broker the results are the same, only slower.
  const wanted =
    cases.length > 0 ? cases.map((testCase) => configuration.ofCase(testCase).isolate) : [settings.isolate];
  const identities = new Set(wanted.flatMap((identity) => identity || []));
  const starting: Promise<PrivateBroker | undefined> =
    isShared || wanted.every(Boolean) ? Promise.resolve(undefined) : startPrivate().catch(() => undefined);
  const [kept, scratches] = [new Set<Bytes>(), new Set<Bytes>()];
  let isolation: Isolation | undefined;
  const tell = (line: Bytes): void => (settings.entry === 'rnt' ? warn(`rnt: ${line}\n`) : undefined);
  const announcer = isShared ? new (await import('../report/announce')).Announcer(shared) : undefined;
  let root: Bytes | undefined;
  try {
    const home = realPath((isSingle ? cases[0]?.dir : top.dir) ?? '');
    const isSeen = (parent: Bytes): boolean => identities.size === 0 || !/^\/(?:dev|run)(?:\/|$)/.test(parent);
    // Hidden from an installer that ends by emptying /tmp.
    root = makeTemporaryForPrograms(
      identities.size > 0 ? '.rnt' : 'rnt',
      (parent) => !`${parent}/`.startsWith(`${home}/`) && isSeen(parent),
    );
    if (identities.size > 0) {
      const suites = [...new Set([top.dir, ...cases.map(({ suite }) => suite.dir)])];
      isolation = await (
        await import('../isolate/index')
      ).Isolation.start({ settings, root, identities, suites, coverage });
    }
    const tools = offerFake(root);
    const sandboxes = new Sandboxes(root, settings);
    const broker = (await starting)?.directory ?? (isShared ? shared : root);
    return await use({
      settings,
      configuration,
      args,
      root,
      tools,
      broker,
      sandboxes,
      scratches,
      kept,
      isolation,
      coverage,
      readers: new Map(),
      announcer,
      tell,
    });
  } finally {
    const cause = await announcer?.close();
    if (cause) tell(`warning: the broker has not got all of this run's calls: ${cause}`);
    await (await starting)?.stop();
    await isolation?.close();
    if (root) {
      for (const name of list(root))
        if (![kept, scratches].some((set) => set.has(`${root}/${name}`))) removeTree(`${root}/${name}`);
      removeIfEmpty(root);
    }
  }
}
