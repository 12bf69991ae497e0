import { setMaxListeners } from 'node:events';
import type { Bytes } from '../../text/bytes';
import type { CaseDescription } from '../suite/case';
import { type Case, asCase, inside, titleOf } from '../suite/find';
import { areFree, nextRelease } from './named-locks';
import { OpenSuite } from './open-suite';
import { emptyRun, failedRun } from './run';
import { type Trial, trialOf } from './run-once';
import { namedWhenSlow } from './slow';
import { type Turn, withTurn } from './turn';
import { judgeHooks } from './verdict';
import type { Work } from './work';
import { type Slot, type Workspace, withWorkspace } from './workspace';

/** What the caller does with the cases. */
export interface Agenda<T> {
  /** Gets each case while it is held. */
  take: (turn: Turn) => Promise<T>;
  /** For a case that could not be held or was interrupted, and for the failure of a suite's hook. */
  failed: (testCase: Case, trial: Trial) => T;
  /** Gets the results in the cases' order, whichever ends first. */
  report: (result: T) => void;
  /** Whether to start no more cases after this result. */
  isLast?: (result: T) => boolean;
  running?: (cases: readonly Case[]) => void;
}

/** One suite after another, so that each one's `rnt.before` and `rnt.after` enclose only its own cases. */
export async function schedule<T>(work: Work, agendaFor: (workspace: Workspace) => Agenda<T>): Promise<void> {
  if (work.suites.length === 0) return;
  // An error in one job, such as a closed stdout, stops the others.
  const failure = new AbortController();
  const interrupt = AbortSignal.any([work.interrupt, failure.signal]);
  setMaxListeners(0, interrupt);
  await withWorkspace({ ...work, interrupt }, async (workspace) => {
    const agenda = agendaFor(workspace);
    for (const description of workspace.suites) {
      const suite = await OpenSuite.open(workspace, description);
      const reportHook = (name: Bytes, trial: Trial): void =>
        agenda.report(agenda.failed(asCase(inside(description, name)), trial));
      if (suite.halted && work.interrupt.aborted) reportHook('rnt.before', suite.halted);
      const hasStopped = await runCases(suite, agenda, failure);
      const run = await suite.close();
      const verdict = judgeHooks(run);
      if (verdict && !failure.signal.aborted) reportHook('rnt.after', { run, verdict });
      if (hasStopped || interrupt.aborted) return;
    }
  });
  failure.signal.throwIfAborted();
}

/** Gives whether a result was the last. */
async function runCases<T>(suite: OpenSuite, agenda: Agenda<T>, failure: AbortController): Promise<boolean> {
  const { slots, interrupt } = suite.workspace;
  const { cases } = suite.description;
  const pending = [...cases.keys()].reverse();
  const finished = new Map<number, T>();
  const running = new Set<CaseDescription>();
  let [reported, isStopping] = [0, false];

  const work = async (slot: Slot): Promise<void> => {
    while (pending.length > 0 && !isStopping && !interrupt.aborted) {
      // A case that must wait for a lock lets later ones go first.
      const at = pending.findLastIndex((index) => areFree((cases[index] as CaseDescription).settings.locks));
      if (at < 0) {
        await nextRelease();
        continue;
      }
      const [index = 0] = pending.splice(at, 1);
      const testCase = cases[index] as CaseDescription;
      agenda.running?.([...running.add(testCase)]);
      const result = await takeTurn(suite, slot, testCase, agenda);
      if (failure.signal.aborted) break;
      running.delete(testCase);
      isStopping ||= agenda.isLast?.(result) ?? false;
      finished.set(index, result);
      for (; finished.has(reported); finished.delete(reported++)) agenda.report(finished.get(reported) as T);
      agenda.running?.([...running]);
    }
  };
  await Promise.all(slots.map((slot) => work(slot).catch((error: unknown) => failure.abort(error))));
  // Those that went before a case that has not started.
  for (const [, result] of failure.signal.aborted ? [] : [...finished].sort(([one], [other]) => one - other))
    agenda.report(result);
  return isStopping;
}

async function takeTurn<T>(suite: OpenSuite, slot: Slot, testCase: CaseDescription, agenda: Agenda<T>): Promise<T> {
  const { workspace } = suite;
  let held: Turn | undefined;
  const taking = withTurn(suite, slot, testCase, (turn) => agenda.take((held = turn)));
  const showProcesses = (): Bytes[] => held?.site?.launcher.showProcesses() ?? [];
  const result = await namedWhenSlow(workspace, titleOf(testCase), showProcesses, taking).catch((error: unknown) =>
    agenda.failed(testCase, trialOf(failedRun(error))),
  );
  // A caller that was cut short between two runs may take the case to have passed.
  return workspace.interrupt.aborted ? agenda.failed(testCase, asInterrupted(held?.last)) : result;
}

/** Of a run that was cut short, only its calls and its processes mean something. */
function asInterrupted(last: Trial | undefined): Trial {
  const run = emptyRun();
  const cut = Object.entries(last?.run.scripts ?? {}).find(([, { ending }]) => ending.kind === 'interrupt');
  run.scripts = cut ? Object.fromEntries([cut]) : { cmd: { ending: { kind: 'interrupt' } } };
  run.calls.listed = last?.run.calls.listed ?? [];
  return trialOf(run, last?.scope);
}
