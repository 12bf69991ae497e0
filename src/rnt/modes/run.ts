import { now } from '../../system/clock';
import { print } from '../../system/stdio';
import { type Changes, combine } from '../engine/changes';
import { failedRun } from '../engine/run';
import { type Trial, trialOf } from '../engine/run-once';
import { type Agenda, schedule } from '../engine/schedule';
import type { Turn } from '../engine/turn';
import type { Work } from '../engine/work';
import type { Workspace } from '../engine/workspace';
import { chooseReporters } from '../report/choose';
import { Publisher } from '../report/publish';
import { type Reporter, addToTotals, emptyTotals } from '../report/reporter';
import { type Outcome, type Result, exitStatus, resultOf } from '../report/result';
import { type Case, nameOf, titleOf } from '../suite/find';
import { isOn } from '../suite/option-table';
import type { Request } from '../suite/settings';
import { type Loaded, type Pass, modesOf } from './mode';
import { readWork } from './work';

/** Runs or lists what a command line asks for, and gives the status. */
export async function runRequest(request: Request, interrupt: AbortSignal): Promise<number> {
  const { plan, work } = await readWork(request, interrupt);
  if (!request.given.has('--list')) return runSuites(work, chooseReporters(work.settings, plan));
  print(plan.cases.map((run) => `${titleOf(run)}\n`).join(''));
  return 0;
}

/** Runs the cases through their modes, and reports them. Gives the run's status. */
export async function runSuites(work: Work, reporters: Reporter[]): Promise<number> {
  const started = now();
  const totals = emptyTotals();
  let status = 0;
  const report = (result: Result): void => {
    addToTotals(totals, result);
    status = exitStatus(result) || status;
    for (const reporter of reporters) reporter.result(result);
  };
  const running = (cases: readonly Case[]): void =>
    reporters.forEach((reporter) => reporter.running?.(cases.map(nameOf)));
  const conclusion = await passThrough(await modesOf(work), running)(work, report);
  running([]);
  if (work.interrupt.aborted) return 1;
  totals.seconds = now() - started;
  for (const reporter of reporters) reporter.end(totals, conclusion?.coverage);
  const asked = conclusion?.tell() ?? 0;
  return status || asked;
}

/** A pass in which each case goes through these modes, and is published. */
export const passThrough = (modes: readonly Loaded[], running?: Agenda<Result>['running']): Pass =>
  modes.reduce<Pass>(
    (next, mode) => (work, report) => mode.aroundSuites?.(work, report, next) ?? next(work, report),
    (work, report) => publishAll(work, modes, report, running),
  );

async function publishAll(
  work: Work,
  modes: readonly Loaded[],
  report: (result: Result) => void,
  running: Agenda<Result>['running'],
): Promise<undefined> {
  let publisher: Publisher | undefined;
  const agendaFor = (workspace: Workspace): Agenda<Result> => {
    const own = (publisher = new Publisher(workspace));
    return {
      async take(turn) {
        const started = now();
        const outcome = await throughModes(turn, modes, (changes) => own.run(turn, changes));
        return Object.assign(own.publish(turn, outcome), { seconds: now() - started });
      },
      failed: resultOf,
      report,
      isLast: ({ outcome }) => work.settings.bail && outcome === 'fail',
      running,
    };
  };
  await schedule(work, agendaFor).finally(() => publisher?.close());
  return undefined;
}

export function throughModes(
  turn: Turn,
  modes: readonly Loaded[],
  run: (changes: Changes) => Promise<Trial>,
): Promise<Outcome> {
  const own = turn.suite.halted
    ? []
    : modes.filter((mode) => mode.aroundCase && isOn(turn.case.settings.options, mode.flag));
  const from = (index: number, changes: Changes): Promise<Outcome> =>
    own[index]?.aroundCase?.(turn, (more = {}) => from(index - 1, combine(changes, more))) ?? run(changes);
  return from(own.length - 1, {}).catch((error: unknown) => trialOf(failedRun(error)));
}
