import { setMaxListeners } from 'node:events';
import type { Plan } from './find/plan';
import type { Case } from './find/suite';
import { type Reporter, type Totals, addToTotals } from './report/reporter';
import { type Result, exitStatus } from './result';
import { endFamily } from './run/processes';
import { Scope } from './run/scope';
import { Worker } from './run/worker';
import { type Workspace, withWorkspace } from './run/workspace';
import type { Settings } from './settings';
import { tryCase } from './trial';

/** Runs the cases and reports them in their order, whichever ends first. Gives the run's status. */
export async function runSuite(
  settings: Settings,
  plan: Plan,
  reporters: Reporter[],
  interrupt: AbortSignal,
): Promise<number> {
  const started = performance.now();
  const totals: Totals = { tests: 0, failed: 0, skipped: 0, seconds: 0 };
  let status = 0;
  const report = (result: Result): void => {
    addToTotals(totals, result);
    status = exitStatus(result) || status;
    for (const reporter of reporters) reporter.result(result);
  };
  const running = (names: string[]): void => reporters.forEach((reporter) => reporter.running?.(names));

  if (plan.cases.length > 0)
    await withWorkspace(settings, plan, (workspace) => schedule(workspace, plan.cases, { report, running }, interrupt));
  if (interrupt.aborted) {
    running([]);
    return 1;
  }
  totals.seconds = (performance.now() - started) / 1000;
  for (const reporter of reporters) reporter.end(totals);
  return status;
}

interface Listeners {
  report: (result: Result) => void;
  running: (names: string[]) => void;
}

async function schedule(
  workspace: Workspace,
  cases: Case[],
  { report, running }: Listeners,
  outer: AbortSignal,
): Promise<void> {
  const { jobs, bail, entry } = workspace.settings;
  // An error in one lane, such as a closed stdout, stops the others.
  const failure = new AbortController();
  const interrupt = AbortSignal.any([outer, failure.signal]);
  setMaxListeners(0, interrupt);
  const waiting = new Map<number, Result>();
  const started = new Set<Case>();
  const showRunning = (): void => running([...started].map(({ name }) => name));
  let [next, reported, isBailing] = [0, 0, false];

  const lane = async (): Promise<void> => {
    const worker = new Worker();
    try {
      while (next < cases.length && !isBailing && !interrupt.aborted) {
        const index = next++;
        const testCase = cases[index] as Case;
        started.add(testCase);
        showRunning();
        const result = await tryCase({
          workspace,
          case: testCase,
          scope: new Scope(workspace, testCase, index),
          worker,
          interrupt,
        });
        if (interrupt.aborted) break;
        started.delete(testCase);
        isBailing ||= bail && result.outcome === 'fail';
        for (waiting.set(index, result); waiting.has(reported); waiting.delete(reported++))
          report(waiting.get(reported) as Result);
        showRunning();
      }
    } catch (error) {
      failure.abort(error);
    }
    workers.push(worker);
  };
  const workers: Worker[] = [];
  await Promise.all(Array.from({ length: Math.min(jobs, cases.length) }, lane));
  // Only now: a case may start a server for later ones. The originals leave it running for good.
  await Promise.all(workers.map((worker) => worker.close()));
  const leaders = new Set(workers.flatMap(({ leftovers }) => [...leftovers]));
  if (entry === 'rnt' || interrupt.aborted) await endFamily({ leaders, scope: `${workspace.root}/` });
  if (interrupt.aborted) workspace.kept.clear();
  failure.signal.throwIfAborted();
}
