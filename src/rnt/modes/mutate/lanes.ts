import { Refusal } from '../../../system/errors';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { Changes } from '../../engine/changes';
import { OpenSuite } from '../../engine/open-suite';
import { failedRun } from '../../engine/run';
import { runOnce, trialOf } from '../../engine/run-once';
import { withTurn } from '../../engine/turn';
import { type Work, amongStandIns } from '../../engine/work';
import { type Slot, type Workspace, withWorkspace } from '../../engine/workspace';
import { StandIns } from '../../place/stand-ins/stand-ins';
import { type Result, headline, resultOf } from '../../report/reporter';
import type { CaseDescription, SuiteDescription } from '../../suite/case';
import { titleOf } from '../../suite/find';
import type { Measured } from '../coverage/measured';
import { type Loaded, modesOf } from '../mode';
import { throughModes } from '../run';
import { withShells } from '../shells/index';
import type { Watchdog } from './limits';

/** Runs one case at a time, by its title, with other texts for some scripts. They can harm nothing of the project's. */
export type Lane = (
  title: Bytes,
  edits: ReadonlyMap<Measured, Bytes>,
  watchdog: Watchdog,
  variables?: Changes['variables'],
) => Promise<Result>;

/** The work has one suite. With its `copyOf`, each lane has a copy of the project, where they would share throwaway systems. */
export async function withLanes(
  work: Work,
  scripts: readonly Measured[],
  count: number,
  use: (lanes: Lane[]) => Promise<void>,
): Promise<void> {
  if (!work.copyOf) return withSome(work, count, use);
  if (count === 0) return use([]);
  const standIns = new StandIns(true);
  try {
    for (const { path, source } of scripts) standIns.put(path, source);
    await withSome({ ...work, standIns, firstSlot: count }, 1, (one) =>
      withLanes(work, scripts, count - 1, (others) => use([...one, ...others])),
    );
  } finally {
    standIns.close();
  }
}

async function withSome(work: Work, jobs: number, use: (lanes: Lane[]) => Promise<void>): Promise<void> {
  const modes = await modesOf(work);
  const inWorkspace = async (workspace: Workspace): Promise<void> => {
    const suite = await OpenSuite.open(workspace, workspace.suites[0] as SuiteDescription);
    try {
      if (suite.halted && !work.interrupt.aborted)
        throw new Refusal(
          `${visible(suite.description.path)} cannot be set up again: ${headline(suite.halted.verdict)}`,
        );
      await use(workspace.slots.map((slot) => laneOf(suite, slot, modes)));
    } finally {
      await suite.close();
    }
  };
  const own = { ...work, settings: { ...work.settings, jobs }, isEndless: true, runsApart: work.runsApart ?? jobs > 1 };
  return withShells(own, (outer) => amongStandIns(outer, [], (inner) => withWorkspace(inner, inWorkspace)));
}

function laneOf(suite: OpenSuite, slot: Slot, modes: readonly Loaded[]): Lane {
  const { workspace, description } = suite;
  const cases = new Map(description.cases.map((each) => [titleOf(each), each]));
  return async (title, edits, watchdog, variables) => {
    const testCase = cases.get(title) as CaseDescription;
    const texts = new Map([...edits].map(([{ path }, text]) => [path, workspace.standIns?.rewrite(text) ?? text]));
    const changes: Changes = {
      texts,
      variables,
      // A copy of the script that a case lists must not give the mutant away.
      originalOf: (text) => [...edits.keys()].find(({ path }) => texts.get(path) === text)?.source,
      observers: [watchdog],
      isExtra: true,
    };
    // They hold for the runs that the case's own modes make too.
    const changed = {
      ...workspace,
      changers: [...workspace.changers, () => changes],
      interrupt: AbortSignal.any([workspace.interrupt, watchdog.signal]),
    };
    const outcome = await withTurn(suite, slot, testCase, (held) => {
      const turn = { ...held, workspace: changed };
      return throughModes(turn, modes, (more) => runOnce(turn, more));
    }).catch((error: unknown) => trialOf(failedRun(error)));
    return resultOf(testCase, outcome);
  };
}
