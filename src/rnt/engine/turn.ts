import { dirname } from 'node:path';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { holdCase } from '../place/form/lock';
import type { Sandbox } from '../place/sandbox/sandbox';
import type { CaseDescription } from '../suite/case';
import type { Job } from './job';
import type { OpenSuite } from './open-suite';
import { Scope } from './scope';
import type { Slot, Workspace } from './workspace';

/** Where a case takes its turn. */
export interface Turn {
  workspace: Workspace;
  suite: OpenSuite;
  slot: Slot;
  interrupt: AbortSignal;
  /** Set for a run that is no test of the user's, and so leaves no failure behind. */
  aside?: Pick<Job, 'texts' | 'watch' | 'originalOf'>;
}

/** Keeps other runs of rnt out of the case's directory while `use` lasts. */
export async function withJob<T>(
  turn: Turn,
  testCase: CaseDescription,
  id: number,
  use: (job: Job) => Promise<T>,
): Promise<T> {
  const { workspace, suite, interrupt } = turn;
  const { allowed } = testCase.settings;
  const onWait = (): void => workspace.tell(`waiting for another run of ${visible(testCase.path)}`);
  const release = suite.runsApart(testCase) ? undefined : await holdCase(testCase, interrupt, onWait);
  try {
    return await use(await makeJob(turn, testCase, id, allowed && workspace.sandboxes.get(allowed)));
  } finally {
    release?.();
  }
}

/** For a case that is held. `shared` is what else it must be able to write. */
export async function makeJob(
  { workspace, suite, slot, interrupt, aside }: Turn,
  testCase: CaseDescription,
  id: number,
  sandbox: Sandbox | undefined,
  shared: Bytes[] = [],
): Promise<Job> {
  const { provisions, hosts, args, coverage, shells, announcer } = workspace;
  const { variant, settings } = testCase;
  const sh = shells?.select(slot.worker.view, variant?.shell);
  const own = variant?.shell ? { ...testCase, settings: { ...settings, sh } } : testCase;
  const form = await suite.formOf(own, id);
  const variables = {
    ...Object.fromEntries(variant?.values ?? []),
    ...(shells && variant?.shell && { RNT_SHELL: variant.shell.name, [shells.variable]: sh as Bytes }),
  };
  const first = sh && variant?.shell && (!sandbox || sandbox.names.includes('sh')) ? dirname(sh) : undefined;
  const surroundings = {
    provisions,
    suite: suite.paths,
    dir: form.dir,
    host: hosts.of(settings),
    sandbox,
    variables,
    first,
  };
  const restore = shells?.restore ?? ((text: Bytes) => text);
  return {
    case: own,
    suite: suite.description,
    form,
    scope: new Scope(surroundings, testCase.name, id, [...suite.shared, ...shared]),
    worker: slot.worker,
    args,
    openStreams: testCase.dialogue && (await import('../terminal/index')).openDialogue,
    interrupt,
    onCalls: announcer && ((calls, omitted) => announcer.tell({ event: 'calls', id, calls, omitted })),
    uncounted: suite.uncounted,
    originalOf: workspace.standIns && ((text) => coverage?.withoutProbes(restore(text)) ?? restore(text)),
    restore: shells?.restore,
    ...aside,
  };
}
