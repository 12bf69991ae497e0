import { setMaxListeners } from 'node:events';
import { now } from '../../system/clock';
import { tellCoverage } from '../modes/coverage/option';
import { runMeasured } from '../modes/coverage/passes';
import { updateRuns } from '../modes/update/rows';
import { tryCase } from '../report/publish';
import { type Reporter, addToTotals, emptyTotals } from '../report/reporter';
import { type Result, exitStatus, resultOf } from '../report/result';
import type { CaseDescription } from '../suite/case';
import { asCase, inside, nameOf } from '../suite/find';
import { type Pass, substituted } from './among-stand-ins';
import { OpenSuite } from './open-suite';
import { directoriesOf } from './scope';
import { judgeHooks } from './verdict';
import { type Slot, type Work, type Workspace, withWorkspace } from './workspace';

interface Listeners {
  report: (result: Result) => void;
  running: (names: string[]) => void;
}

/** Runs the cases and reports them in their order, whichever ends first. Gives the run's status. */
export async function runSuites(work: Work, reporters: Reporter[], outer: AbortSignal): Promise<number> {
  const started = now();
  const totals = emptyTotals();
  let status = 0;
  const report = (result: Result): void => {
    addToTotals(totals, result);
    status = exitStatus(result) || status;
    for (const reporter of reporters) reporter.result(result);
  };
  const running = (names: string[]): void => reporters.forEach((reporter) => reporter.running?.(names));

  // An error in one worker, such as a closed stdout, stops the others.
  const failure = new AbortController();
  const interrupt = AbortSignal.any([outer, failure.signal]);
  setMaxListeners(0, interrupt);
  const plain: Pass = async (some, onResult) => {
    if (some.suites.length > 0)
      await withWorkspace(some, interrupt, (workspace) =>
        schedule(workspace, { report: onResult, running }, interrupt, failure),
      );
  };
  const pass = substituted(plain);
  await (work.coverage ? runMeasured(work, work.coverage, pass, report, interrupt) : pass(work, report));
  failure.signal.throwIfAborted();
  if (interrupt.aborted) {
    running([]);
    return 1;
  }
  totals.seconds = now() - started;
  const measurement = work.keepsCoverage ? undefined : await work.coverage?.finish();
  for (const reporter of reporters) reporter.end(totals, measurement?.summary);
  const short = measurement ? tellCoverage(measurement, work.settings) : 0;
  return status || short;
}

/** One suite after another, so that each one's `rnt.before` and `rnt.after` enclose only its own cases. */
async function schedule(
  workspace: Workspace,
  listeners: Listeners,
  interrupt: AbortSignal,
  failure: AbortController,
): Promise<void> {
  let firstId = 0;
  for (const description of workspace.suites) {
    const suite = new OpenSuite(workspace, description, firstId);
    await suite.open(interrupt);
    const hasBailed = await runCases(workspace, suite, firstId, listeners, interrupt, failure);
    const after = await suite.close(interrupt);
    const verdict = judgeHooks(after);
    if (verdict && !interrupt.aborted)
      listeners.report(resultOf(asCase(inside(description, 'rnt.after')), after, verdict));
    if (hasBailed || interrupt.aborted) return;
    firstId += description.cases.length;
  }
}

/** Gives whether `--bail` has stopped it. */
async function runCases(
  workspace: Workspace,
  suite: OpenSuite,
  firstId: number,
  { report, running }: Listeners,
  interrupt: AbortSignal,
  failure: AbortController,
): Promise<boolean> {
  const { cases } = suite.description;
  const waiting = new Map<number, Result>();
  const started = new Set<CaseDescription>();
  const showRunning = (): void => running([...started].map(nameOf));
  let [next, reported, isBailing] = [0, 0, false];

  const work = async (slot: Slot): Promise<void> => {
    while (next < cases.length && !isBailing && !interrupt.aborted) {
      const index = next++;
      const testCase = cases[index] as CaseDescription;
      const isUpdate = suite.updatesTogether(testCase);
      while (isUpdate && cases[next]?.variant?.all === testCase.variant?.all) next++;
      started.add(testCase);
      showRunning();
      const turn = { workspace, suite, slot, interrupt };
      const id = firstId + index;
      const directories = directoriesOf(workspace.hosts.of(testCase.settings).stemOf(id, testCase.name, ''));
      workspace.spares.moveTo(directories);
      if (next < cases.length) workspace.spares.prepare(directories.length);
      const results = isUpdate
        ? await updateRuns(turn, cases.slice(index, next), id)
        : [await tryCase(turn, testCase, id)];
      if (interrupt.aborted) break;
      started.delete(testCase);
      isBailing ||= workspace.settings.bail && results.some(({ outcome }) => outcome === 'fail');
      results.forEach((result, at) => waiting.set(index + at, result));
      for (; waiting.has(reported); waiting.delete(reported++)) report(waiting.get(reported) as Result);
      showRunning();
    }
  };
  await Promise.all(workspace.slots.map((slot) => work(slot).catch((error: unknown) => failure.abort(error))));
  return isBailing;
}
