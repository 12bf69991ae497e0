import { now } from '../../system/clock';
import { explain } from '../../system/errors';
import { realPath } from '../../system/files';
import { type Bytes, decode } from '../../text/bytes';
import { visible } from '../../text/quote';
import type { CaseDescription } from '../case/description';
import { allowFindings } from '../faults/allowed';
import { type ObservedRun, runObserved } from '../faults/observe';
import { findSwallowedErrors, underHeadings } from '../faults/search';
import { holdCase } from '../form/lock';
import { type Result, resultOf } from '../judge/result';
import { type Run, emptyRun } from '../judge/run';
import { type Verdict, errorProblem, judge, judgeBlessed, judgeHooks, overrule, whyNotBlessed } from '../judge/verdict';
import type { Announcer } from '../report/announce';
import { runCase } from '../run/case';
import type { Job } from '../run/job';
import { Scope } from '../run/scope';
import type { Sandbox } from '../sandbox/sandbox';
import { bless, noteReader } from '../update/bless';
import { Unsteady } from '../update/unite';
import { isDoubted } from './measured';
import type { OpenSuite } from './open-suite';
import type { Slot, Workspace } from './workspace';

/** Where a case takes its turn. */
export interface Turn {
  workspace: Workspace;
  suite: OpenSuite;
  slot: Slot;
  interrupt: AbortSignal;
}

interface Trial extends Pick<Result, 'updates' | 'remarks' | 'failedTries'> {
  run: Run;
  verdict: Verdict;
}

const trialOf = (run: Run, verdict = judge(run)): Trial => ({
  run,
  verdict,
  updates: [],
  remarks: [],
  failedTries: [],
});

const withError = (trial: Trial, error: unknown): Trial => ({
  ...trial,
  verdict: overrule(trial.verdict, [errorProblem(explain(error))]),
});

const failedBy = (error: unknown): Trial => trialOf({ ...emptyRun(), errors: [explain(error)] });

/** For a case that is held. `shared` is what else it must be able to write. */
export async function makeJob(
  { workspace, suite, slot, interrupt }: Turn,
  testCase: CaseDescription,
  id: number,
  sandbox: Sandbox | undefined,
  shared: Bytes[] = [],
): Promise<Job> {
  const { provisions, hosts, args, coverage, announcer } = workspace;
  const form = await suite.formOf(testCase);
  const surroundings = { provisions, suite: suite.paths, dir: form.dir, host: hosts.of(testCase.settings), sandbox };
  return {
    case: testCase,
    suite: suite.description,
    form,
    scope: new Scope(surroundings, testCase.name, id, [...suite.shared, ...shared]),
    worker: slot.worker,
    args,
    openStreams: testCase.dialogue && (await import('../dialogue/index')).openDialogue,
    interrupt,
    onCalls: announcer && ((calls, omitted) => announcer.tell({ event: 'calls', id, calls, omitted })),
    uncounted: suite.uncounted,
    originalOf: coverage?.withoutProbes,
  };
}

/** Takes a case from start to result. Trouble with its files fails the case, not the run. */
export async function tryCase(turn: Turn, testCase: CaseDescription, id: number): Promise<Result> {
  const { workspace, interrupt } = turn;
  const { allowed } = testCase.settings;
  const onWait = (): void => workspace.tell(`waiting for another run of ${visible(testCase.path)}`);
  let release: (() => void) | undefined;
  try {
    release = await holdCase(testCase, interrupt, onWait);
    const started = now();
    const job = await makeJob(turn, testCase, id, allowed && workspace.sandboxes.get(allowed));
    const trial = await decide(turn, job).catch(failedBy);
    return { ...conclude(workspace, job, trial), seconds: now() - started };
  } catch (error) {
    const { run, verdict } = failedBy(error);
    return resultOf(testCase, run, verdict);
  } finally {
    release?.();
  }
}

async function decide({ workspace, suite, slot: { collector }, interrupt }: Turn, job: Job): Promise<Trial> {
  const { settings } = job.case;
  const { announcer, readers } = workspace;
  announceStart(announcer, job);
  const halted = judgeHooks(suite.before);
  if (halted) return trialOf(suite.before, halted);
  if (settings.update) noteReader(readers, job.case);

  const runOnce = (): Promise<Run> => (settings.faults ? runObserved(job) : runCase(job));
  // What an earlier case left running may have gone on.
  collector?.collect();
  const tried = await withRetries(job, runOnce, () => {
    announcer?.tell({ event: 'end', id: job.scope.id, outcome: 'fail' });
    announceStart(announcer, job);
  });
  collector?.collect(job.case.path);
  if (interrupt.aborted) return tried;

  // Under coverage, a case that fails runs again without the probes, and is updated then.
  const writes = settings.update && !(workspace.coverage && tried.verdict.mayBless);
  const updated = writes ? await update(workspace, job, tried) : tried;
  if (!settings.faults || updated.verdict.outcome !== 'pass') return updated;
  return searchFaults(job, updated, settings.update && !workspace.coverage)
    .catch((error: unknown) => withError(updated, error))
    .finally(() => collector?.discard());
}

async function withRetries(job: Job, runOnce: () => Promise<Run>, onRetry: () => void): Promise<Trial> {
  const failures: Verdict[] = [];
  for (;;) {
    const { run, verdict } = trialOf(await runOnce());
    const isLast =
      failures.length === job.case.settings.retries || verdict.isFinal || run.lacksCmd || job.interrupt.aborted;
    if (verdict.outcome === 'pass') return { ...trialOf(run, verdict), failedTries: failures };
    // A skip does not make up for a failure.
    if (verdict.outcome === 'skip') return trialOf(run, failures[0] ? { ...failures[0], mayBless: false } : verdict);
    if (isLast) return trialOf(run, verdict);
    failures.push(verdict);
    onRetry();
  }
}

async function update({ readers, recorded, suites }: Workspace, job: Job, trial: Trial): Promise<Trial> {
  const { run, verdict } = trial;
  const unwritten = (cause: Bytes): Bytes[] => [`nothing was written for ${visible(job.case.path)}: ${cause}`];
  const isUnchecked = run.calls.listed.length > 0 && !run.checks.some(({ pair }) => pair.isCalls);
  const hint = isUnchecked ? [`  note: the calls are not checked; an empty calls.expected asks for that`] : [];
  // In a suite, most cases have nothing to change.
  const isAlone = suites.length === 1 && suites[0]?.cases.length === 1;
  if (verdict.outcome === 'pass')
    return isAlone && isUnchecked ? { ...trial, remarks: [...unwritten('it passes'), ...hint] } : trial;
  if (!verdict.mayBless) return { ...trial, remarks: unwritten(whyNotBlessed(run)) };
  try {
    const { updates, remarks } = await bless(job, run, readers, recorded);
    return { ...trial, updates, remarks: [...remarks, ...hint], verdict: judgeBlessed(run) };
  } catch (error) {
    if (!(error instanceof Unsteady)) return { ...withError(trial, error), remarks: unwritten('the update failed') };
    const problem = { kind: 'unsteady', text: `update: ${error.message}\n${error.evidence}` } as const;
    return {
      ...trial,
      remarks: unwritten('its runs differ'),
      verdict: overrule({ ...verdict, differences: [], advice: [] }, [problem]),
    };
  }
}

async function searchFaults(job: Job, trial: Trial, writes: boolean): Promise<Trial> {
  const findings = await findSwallowedErrors({ ...job, onCalls: undefined }, trial.run as ObservedRun);
  const allowed = writes && !job.interrupt.aborted ? findings.filter(({ allowance }) => allowance) : [];
  const updates = [...trial.updates, ...(allowed.length > 0 ? await allowFindings(job, allowed) : [])];
  return {
    ...trial,
    updates,
    verdict: overrule(trial.verdict, underHeadings(findings.filter((each) => !allowed.includes(each)))),
  };
}

/** Clears up after the case, and gives what reporters show of it. */
function conclude(
  { announcer, keep, coverage }: Workspace,
  { case: testCase, suite, form, scope, interrupt }: Job,
  decided: Trial,
): Result {
  let trial = decided;
  try {
    const isFailure = trial.verdict.outcome === 'fail' && !interrupt.aborted;
    if (!trial.run.lacksCmd || testCase.isFile) form.finish(isFailure ? trial.verdict : undefined);
  } catch (error) {
    trial = withError(trial, error);
  }
  const { run, verdict, updates, remarks, failedTries } = trial;
  if (!interrupt.aborted) announcer?.tell({ event: 'end', id: scope.id, outcome: verdict.outcome });

  const hasFailed = verdict.outcome === 'fail';
  if (!hasFailed) scope.discard();
  const isKept = scope.destroy(hasFailed && !(coverage && isDoubted(verdict, testCase, suite, coverage)));
  if (isKept) keep(scope.scratch);
  const advice = testCase.settings.entry === 'rnt' ? verdict.advice : [];
  const notes = [...verdict.notes, ...advice, ...(isKept ? [`RNT_TMP is kept: ${visible(scope.scratch)}`] : [])];
  return {
    ...resultOf(testCase, run, verdict),
    notes,
    mismatches: run.calls.mismatches.map(({ call }) =>
      [call.command, ...call.args].map((word) => scope.paths().abstract(word)),
    ),
    readme: hasFailed ? form.readme() : undefined,
    updates,
    remarks,
    failedTries,
  };
}

/** Tells the broker, if there is one to tell, that the case starts. */
function announceStart(
  announcer: Announcer | undefined,
  { case: { name, path, dir }, scope: { id, bindir } }: Job,
): void {
  announcer?.tell({
    event: 'start',
    id,
    name: decode(name),
    path: decode(path),
    dir: decode(realPath(dir) ?? dir),
    bindir: decode(bindir),
  });
}
