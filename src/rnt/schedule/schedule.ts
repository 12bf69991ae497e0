import { setMaxListeners } from 'node:events';
import { now } from '../../system/clock';
import type { Coverage } from '../coverage/index';
import type { Plan } from '../find/plan';
import type { Case } from '../find/suite';
import { judgeHooks } from '../judge/verdict';
import { tellCoverage } from '../coverage/option';
import { type Reporter, addToTotals, emptyTotals } from '../report/reporter';
import { type Result, exitStatus, resultOf } from '../judge/result';
import { endFamily } from '../host/processes';
import { whileNextRuns } from '../host/background';
import { holdCase } from '../form/lock';
import { createAhead } from '../run/scope';
import { OpenSuite } from '../run/suite';
import { Worker } from '../host/worker';
import { type Workspace, withWorkspace } from '../run/workspace';
import type { Configuration } from '../settings/options-file';
import { makeJob, tryCase } from './trial';

/** Runs the cases and reports them in their order, whichever ends first. Gives the run's status. */
export async function runSuite(
  configuration: Configuration,
  plan: Plan,
  reporters: Reporter[],
  interrupt: AbortSignal,
  coverage?: Coverage,
): Promise<number> {
  const started = now();
  const totals = emptyTotals();
  let status = 0;
  const report = (result: Result): void => {
    addToTotals(totals, result);
    status = exitStatus(result) || status;
    for (const reporter of reporters) reporter.result(result);
  };
  const running = (names: string[]): void => reporters.forEach((reporter) => reporter.running?.(names));

  if (plan.cases.length > 0)
    await withWorkspace(configuration, plan, coverage, (workspace) =>
      schedule(workspace, plan.cases, { report, running }, interrupt),
    );
  if (interrupt.aborted) {
    running([]);
    return 1;
  }
  totals.seconds = now() - started;
  const measurement = await coverage?.finish();
  for (const reporter of reporters) reporter.end(totals, measurement?.summary);
  const short = measurement ? tellCoverage(measurement, configuration.ofSuite(plan.top)) : 0;
  return status || short;
}

interface Listeners {
  report: (result: Result) => void;
  running: (names: string[]) => void;
}

/** One suite after another, so that each one's `rnt.before` and `rnt.after` enclose only its own cases. */
async function schedule(workspace: Workspace, cases: Case[], listeners: Listeners, outer: AbortSignal): Promise<void> {
  // An error in one worker, such as a closed stdout, stops the others.
  const failure = new AbortController();
  const interrupt = AbortSignal.any([outer, failure.signal]);
  setMaxListeners(0, interrupt);
  const workers = Array.from(
    { length: Math.min(workspace.settings.jobs, cases.length) },
    () => new Worker(workspace.coverage?.newCollector()),
  );
  const crew: Crew = { ...listeners, workspace, workers, interrupt, failure, isBailing: false };

  try {
    for (let first = 0; first < cases.length && !crew.isBailing && !interrupt.aborted;) {
      const place = (cases[first] as Case).suite;
      const own = cases.filter(({ suite }) => suite.dir === place.dir);
      const suite = new OpenSuite(workspace, place, first);
      await suite.open(interrupt, own);
      await runCases(crew, suite, own, first);
      const after = await suite.close(interrupt);
      const verdict = judgeHooks(after.run);
      if (verdict && !interrupt.aborted) listeners.report(resultOf(after.case, after.run, verdict));
      first += own.length;
    }
  } finally {
    // Only now: a case may start a server for later ones. The originals leave it running for good.
    await Promise.all(workers.map((worker) => worker.close()));
    const leaders = new Set(workers.flatMap(({ leftovers }) => [...leftovers]));
    if (workspace.settings.entry === 'rnt' || interrupt.aborted)
      await endFamily({ leaders, scope: `${workspace.root}/` });
  }
  // No report names these now.
  if (interrupt.aborted) workspace.scratches.clear();
  failure.signal.throwIfAborted();
}

interface Crew extends Listeners {
  workspace: Workspace;
  workers: Worker[];
  interrupt: AbortSignal;
  failure: AbortController;
  isBailing: boolean;
}

async function runCases(crew: Crew, suite: OpenSuite, cases: Case[], firstId: number): Promise<void> {
  const { workspace, interrupt } = crew;
  const waiting = new Map<number, Result>();
  const started = new Set<Case>();
  const showRunning = (): void => crew.running([...started].map(({ name }) => name));
  let [next, reported] = [0, 0];

  const prepareNext = (): void => {
    const coming = interrupt.aborted || crew.isBailing ? undefined : cases[next];
    if (coming && !workspace.isolation) createAhead(workspace.root, coming.name, firstId + next);
  };

  const work = async (worker: Worker): Promise<void> => {
    while (next < cases.length && !crew.isBailing && !interrupt.aborted) {
      const index = next++;
      const testCase = cases[index] as Case;
      started.add(testCase);
      showRunning();
      whileNextRuns(prepareNext);
      const release = await holdCase(testCase, interrupt, () =>
        workspace.tell(`waiting for another run of ${testCase.path}`),
      );
      const job = await makeJob({ workspace, worker, interrupt }, suite, testCase, firstId + index);
      const result = await tryCase(job, suite.before).finally(release);
      if (interrupt.aborted) break;
      started.delete(testCase);
      crew.isBailing ||= workspace.settings.bail && result.outcome === 'fail';
      for (waiting.set(index, result); waiting.has(reported); waiting.delete(reported++))
        crew.report(waiting.get(reported) as Result);
      showRunning();
    }
  };
  await Promise.all(crew.workers.map((worker) => work(worker).catch((error: unknown) => crew.failure.abort(error))));
}
