import { nodePath } from '../../system/installation';
import type { Bytes } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Host } from '../place/host';
import { type Sandbox, sandboxPath } from '../place/sandbox/sandbox';

/** What every script of a run gets. */
export interface Provisions {
  /** A directory that offers `fake`. */
  tools: Bytes;
  broker: Bytes;
  /** The caller's. */
  path?: Bytes;
  variables?: Record<string, Bytes>;
}

/** What the cases of a suite share while they run. */
export interface SuitePaths {
  dir: Bytes;
  shared: Bytes;
  /** Fakes that all cases see, if the suite has a hook to make them. */
  bindir?: Bytes;
  /** Where case files are unpacked, if not in the suite. */
  copy?: Bytes;
}

/** Where a case stands. */
export interface Surroundings {
  provisions: Provisions;
  suite: SuitePaths;
  /** The directory in which it runs. */
  dir: Bytes;
  host: Host;
  sandbox?: Sandbox;
  /** The run's own. */
  variables: Record<string, Bytes>;
  /** A directory that comes before the caller's PATH. */
  first?: Bytes;
}

export function exportsOfCase(
  { provisions, suite, dir, host, sandbox, variables, first }: Surroundings,
  stem: Bytes,
): Bytes {
  const added = host.path.filter((entry) => !provisions.path?.split(':').includes(entry));
  const path = [suite.bindir, first, ...(sandbox ? [sandboxPath(sandbox, stem)] : [provisions.path, ...added])];
  return exportsOf({ ...provisions, path: path.filter(Boolean).join(':') }, suite, stem, {
    ...host.variables,
    ...(sandbox && { FAKE_TOOL_PATH: sandbox.toolPath }),
    ...variables,
    RNT_CASE: dir,
  });
}

/** The sh that sets the variables of a case or of a suite's hook. More can be added to its end. */
export function exportsOf(
  { tools, broker, path, variables: common }: Provisions,
  suite: SuitePaths,
  stem: Bytes,
  more: Record<string, Bytes> = {},
): Bytes {
  const variables = {
    PATH: [`${stem}.bin`, tools, path].filter(Boolean).join(':'),
    FAKE_BINDIR: `${stem}.bin`,
    FAKE_BROKER: broker,
    FAKE_NODE: nodePath,
    FAKE_SCOPE: stem,
    RNT_TMP: `${stem}.tmp`,
    RNT_SKIP: `${stem}.skip`,
    RNT_SUITE: suite.dir,
    RNT_SHARED: suite.shared,
    ...common,
    ...more,
  };
  return `export PWD ${Object.entries(variables)
    .map(([name, value]) => `${name}=${quote(value)}`)
    .join(' ')}`;
}
