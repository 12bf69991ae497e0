import { Refusal } from '../../../system/errors';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { amongStandIns } from '../../engine/among-stand-ins';
import { OpenSuite } from '../../engine/open-suite';
import { judgeHooks } from '../../engine/verdict';
import { type Slot, type Work, type Workspace, withWorkspace } from '../../engine/workspace';
import { tryCase } from '../../report/publish';
import { headline } from '../../report/reporter';
import type { Result } from '../../report/result';
import type { CaseDescription, SuiteDescription } from '../../suite/case';
import { titleOf } from '../../suite/find';
import type { Measured } from '../coverage/measured';
import { CopyKeeper } from './copy-keeper';
import type { Watchdog } from './limits';

/** Runs one case at a time, by its title, with other texts for some scripts. They can harm nothing of the project's. */
export type Lane = (title: Bytes, edits: ReadonlyMap<Measured, Bytes>, watchdog: Watchdog) => Promise<Result>;

export interface Wanted {
  /** With one suite. */
  work: Work;
  /** Set for a copy of the project in each lane, where they would have throwaway systems. It holds these directories. */
  copyOf?: { places: Bytes[]; scripts: Bytes[] };
  interrupt: AbortSignal;
}

export function withLanes(wanted: Wanted, count: number, use: (lanes: Lane[]) => Promise<void>): Promise<void> {
  if (!wanted.copyOf) return withSome(wanted, count, use);
  return count === 0
    ? use([])
    : withSome(wanted, 1, (one) => withLanes(wanted, count - 1, (others) => use([...one, ...others])));
}

function withSome(
  { work, copyOf, interrupt }: Wanted,
  jobs: number,
  use: (lanes: Lane[]) => Promise<void>,
): Promise<void> {
  const inWorkspace = async (workspace: Workspace): Promise<void> => {
    const description = workspace.suites[0] as SuiteDescription;
    const suite = new OpenSuite(workspace, description, 0);
    await suite.open(interrupt);
    try {
      const trouble = judgeHooks(suite.before);
      if (trouble && !interrupt.aborted)
        throw new Refusal(`${visible(description.path)} cannot be set up again: ${headline(trouble)}`);
      const cases = new Map(description.cases.map((each) => [titleOf(each), each]));
      const keeper = copyOf && workspace.standIns && new CopyKeeper(workspace.standIns.substitution);
      let id = 0;
      const laneOf =
        (slot: Slot): Lane =>
        async (title, edits, watchdog) => {
          const texts = new Map([...edits].map(([{ path }, text]) => [path, workspace.shells?.rewrite(text) ?? text]));
          const turn = {
            workspace: { ...workspace, announcer: undefined },
            suite,
            slot,
            interrupt: AbortSignal.any([interrupt, watchdog.signal]),
            aside: {
              texts: keeper ? undefined : texts,
              watch: watchdog.watch,
              // A copy of the script that a case lists must not give the mutant away.
              originalOf: (text: Bytes) =>
                [...edits.keys()].find(({ path }) => texts.get(path) === text)?.source ??
                workspace.shells?.restore(text),
            },
          };
          keeper?.put(texts);
          return tryCase(turn, cases.get(title) as CaseDescription, id++, false).finally(() => keeper?.putBack());
        };
      await use(workspace.slots.map(laneOf));
    } finally {
      await suite.close(interrupt);
    }
  };
  const own = { ...work, settings: { ...work.settings, jobs }, isEndless: true, overlaps: work.overlaps ?? jobs > 1 };
  return amongStandIns(own, (moved) => withWorkspace(moved, interrupt, inWorkspace), copyOf);
}
