import { nodePath } from '../../system/installation';
import { BIN_DIRECTORIES } from '../../system/isolated';
import type { Bytes } from '../../text/bytes';
import { quote } from '../../text/quote';
import { type Sandbox, sandboxPath } from '../sandbox/sandbox';
import type { Identity } from '../settings/read';
import type { OpenSuite } from './suite';
import type { Workspace } from './workspace';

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

export function exportsOfCase({ workspace, suite, dir, sandbox, identity }: Surroundings, stem: Bytes): Bytes {
  const { PATH } = workspace.settings.vars;
  const roots = identity === 'root' ? BIN_DIRECTORIES.filter((entry) => !PATH?.split(':').includes(entry)) : [];
  const path = [suite.bindir, ...(sandbox ? [sandboxPath(sandbox, stem)] : [PATH, ...roots])].filter(Boolean).join(':');
  return exportsOf(workspace, stem, path, {
    ...(identity ? workspace.isolation?.variables(identity) : undefined),
    ...(sandbox && { FAKE_TOOL_PATH: sandbox.toolPath }),
    RNT_SUITE: suite.place.dir,
    RNT_CASE: dir,
    RNT_SHARED: suite.shared,
  });
}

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
