import { brokerDirectory, isRunning, whyUnsafe } from '../../daemon/directory';
import { type PrivateBroker, startPrivate } from '../../daemon/spawn';
import { exists, list, realPath, removeIfEmpty, removeTree } from '../../system/files';
import { offerFake } from '../../system/installation';
import { makeTemporaryForPrograms } from '../../system/temporary';
import type { Bytes } from '../../text/bytes';
import type { Suite } from '../find';
import type { Settings } from '../settings';
import { buildSandbox } from './sandbox';

/** What the cases of one run share. */
export interface Workspace {
  settings: Settings;
  suite: Suite;
  /** The run's temporary directory, outside the suite. */
  root: Bytes;
  /** A directory that offers `fake`. */
  tools: Bytes;
  broker: Bytes;
  sandbox?: Bytes;
  setup?: Bytes;
  teardown?: Bytes;
  /** The scratch directories of failed cases, which outlive the run. */
  kept: Set<Bytes>;
}

/** Sets a workspace up for `use`, and removes it however that ends. */
export async function withWorkspace<T>(
  settings: Settings,
  suite: Suite,
  use: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const shared = brokerDirectory(settings.vars);
  const isShared = !whyUnsafe(shared) && isRunning(shared);
  // Without a broker the results are the same, only slower.
  const starting: Promise<PrivateBroker | undefined> = isShared
    ? Promise.resolve(undefined)
    : startPrivate().catch(() => undefined);
  const kept = new Set<Bytes>();
  let root: Bytes | undefined;
  try {
    const suiteDir = suite.isSingle ? suite.cases[0]?.dir : suite.dir;
    root = makeTemporaryForPrograms('rnt', (parent) => !`${parent}/`.startsWith(`${realPath(suiteDir ?? '')}/`));
    const [setup, teardown] = ['setup', 'teardown']
      .map((name) => `${suite.dir}/rnt.${name}`)
      .map((path) => (exists(path) ? path : undefined));
    const tools = offerFake(root);
    const sandbox = settings.allowed && buildSandbox(root, settings);
    const broker = (await starting)?.directory ?? (isShared ? shared : root);
    return await use({ settings, suite, root, tools, broker, sandbox, setup, teardown, kept });
  } finally {
    await (await starting)?.stop();
    if (root) {
      for (const name of list(root)) if (!kept.has(`${root}/${name}`)) removeTree(`${root}/${name}`);
      removeIfEmpty(root);
    }
  }
}
