import { now } from '../../system/clock';
import { explain } from '../../system/errors';
import { realPath } from '../../system/files';
import { type Bytes, decode } from '../../text/bytes';
import { visible } from '../../text/quote';
import type { Job } from '../engine/job';
import { type Run, emptyRun } from '../engine/run';
import { runCase } from '../engine/run-once';
import { type Turn, withJob } from '../engine/turn';
import {
  type Verdict,
  errorProblem,
  judge,
  judgeBlessed,
  judgeHooks,
  overrule,
  whyNotBlessed,
} from '../engine/verdict';
import type { Workspace } from '../engine/workspace';
import { isDoubted } from '../modes/coverage/passes';
import { allowFindings } from '../modes/faults/allowed';
import { type ObservedRun, runObserved } from '../modes/faults/observe';
import { findSwallowedErrors, underHeadings } from '../modes/faults/search';
import { asKnownFailure } from '../modes/known-failure/index';
import { bless, noteReader } from '../modes/update/bless';
import { Unsteady } from '../modes/update/unite';
import type { CaseDescription } from '../suite/case';
import { nameOf, titleOf } from '../suite/find';
import type { Announcer } from './announce';
import { type Result, resultOf } from './result';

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

/** Takes a run from start to result. Trouble with its files fails it, and not the whole run. */
export async function tryCase(turn: Turn, testCase: CaseDescription, id: number, keepsScratch = true): Promise<Result> {
  try {
    return await withJob(turn, testCase, id, async (job) => {
      const started = now();
      const trial = await decide(turn, job).catch(failedBy);
      return { ...conclude(turn, job, trial, keepsScratch), seconds: now() - started };
    });
  } catch (error) {
    const { run, verdict } = failedBy(error);
    return resultOf(testCase, run, verdict);
  }
}

async function decide({ workspace, suite, slot: { collector }, interrupt }: Turn, job: Job): Promise<Trial> {
  const { settings } = job.case;
  const { announcer, readers } = workspace;
  announceStart(announcer, job);
  const halted = judgeHooks(suite.before);
  if (halted) return trialOf(suite.before, halted);
  if (settings.update) noteReader(readers, job.case);

  const runOnce = async (): Promise<Trial> => {
    const run = await (settings.faults ? runObserved(job) : runCase(job));
    return trialOf(run, settings.xfail === undefined ? undefined : asKnownFailure(judge(run), run, settings.xfail));
  };
  // What an earlier case left running may have gone on.
  collector?.collect();
  const tried = await (settings.repeat > 1 ? repeatedly : withRetries)(job, runOnce, ({ outcome }) => {
    announcer?.tell({ event: 'end', id: job.scope.id, outcome: toldAs(outcome) });
    announceStart(announcer, job);
  });
  collector?.collect(titleOf(job.case));
  if (interrupt.aborted) return tried;

  // Under coverage, a case that fails runs again without the probes, and is updated then.
  // The runs of one case are updated together.
  const mayWrite = settings.update && !job.case.variant && settings.xfail === undefined;
  const writes = mayWrite && !(workspace.coverage && tried.verdict.mayBless);
  const updated = writes ? await update(workspace, job, tried) : tried;
  if (!settings.faults || updated.verdict.outcome !== 'pass') return updated;
  return searchFaults(job, updated, mayWrite && !workspace.coverage)
    .catch((error: unknown) => withError(updated, error))
    .finally(() => collector?.discard());
}

/** A broker knows a known failure as a failure. */
const toldAs = (outcome: Verdict['outcome']): 'pass' | 'fail' | 'skip' => (outcome === 'xfail' ? 'fail' : outcome);

async function repeatedly(job: Job, runOnce: () => Promise<Trial>, onNext: (last: Verdict) => void): Promise<Trial> {
  const { repeat } = job.case.settings;
  let [last, failures, count] = [await runOnce(), 0, 1];
  let failed: Trial | undefined;
  for (; ; count++) {
    if (last.verdict.outcome === 'fail') [failed, failures] = [last, failures + 1];
    if (count === repeat || last.run.lacksCmd || job.interrupt.aborted) break;
    onNext(last.verdict);
    last = await runOnce();
  }
  if (!failed) return last;
  const problem = { kind: 'repeat', text: `repeat: failed ${failures} of ${count} times\n` } as const;
  // Outputs that are wrong only now and then are nothing to bless.
  const mayBless = failed.verdict.mayBless && failures === count;
  return { ...failed, verdict: { ...overrule(failed.verdict, [problem]), mayBless } };
}

async function withRetries(job: Job, runOnce: () => Promise<Trial>, onRetry: (last: Verdict) => void): Promise<Trial> {
  const failures: Verdict[] = [];
  for (;;) {
    const { run, verdict } = await runOnce();
    const isLast =
      failures.length === job.case.settings.retries || verdict.isFinal || run.lacksCmd || job.interrupt.aborted;
    if (verdict.outcome === 'pass') return { ...trialOf(run, verdict), failedTries: failures };
    // A skip does not make up for a failure.
    if (verdict.outcome === 'skip') return trialOf(run, failures[0] ? { ...failures[0], mayBless: false } : verdict);
    if (isLast || verdict.outcome === 'xfail') return trialOf(run, verdict);
    failures.push(verdict);
    onRetry(verdict);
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
  const isFlaky = verdict.problems.some(({ kind }) => kind === 'repeat') && judge(run).mayBless;
  if (!verdict.mayBless)
    return { ...trial, remarks: unwritten(isFlaky ? 'it fails only now and then' : whyNotBlessed(run)) };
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
  { workspace: { announcer, keep, coverage }, suite: { failures }, aside }: Turn,
  { case: testCase, suite, form, scope, interrupt }: Job,
  decided: Trial,
  keepsScratch: boolean,
): Result {
  let trial = decided;
  try {
    const isFailure = trial.verdict.outcome === 'fail' && !interrupt.aborted && !aside;
    const failure = isFailure ? trial.verdict : undefined;
    const { variant, isFile } = testCase;
    if (variant && !interrupt.aborted) failures.note(testCase, variant, failure);
    if (!trial.run.lacksCmd || isFile || variant) form.finish(variant ? undefined : failure);
  } catch (error) {
    trial = withError(trial, error);
  }
  const { run, verdict, updates, remarks, failedTries } = trial;
  if (!interrupt.aborted) announcer?.tell({ event: 'end', id: scope.id, outcome: toldAs(verdict.outcome) });

  const hasFailed = verdict.outcome === 'fail';
  if (!hasFailed) scope.discard();
  const isKept = scope.destroy(
    hasFailed && keepsScratch && !(coverage && isDoubted(verdict, testCase, suite, coverage)),
  );
  if (isKept) keep(scope.scratch);
  const advice = testCase.settings.entry === 'rnt' ? verdict.advice : [];
  const notes = [...verdict.notes, ...advice, ...(isKept ? [`RNT_TMP is kept: ${visible(scope.scratch)}`] : [])];
  return {
    ...resultOf(testCase, run, verdict),
    notes,
    mismatches: run.calls.mismatches.map(({ call }) =>
      [call.command, ...call.args].map((word) => scope.paths().abstract(word)),
    ),
    xfailReason: verdict.outcome === 'xfail' ? testCase.settings.xfail : undefined,
    readme: hasFailed ? form.readme() : undefined,
    updates,
    remarks,
    failedTries,
  };
}

/** Tells the broker, if there is one to tell, that the case starts. */
function announceStart(announcer: Announcer | undefined, { case: testCase, scope: { id, bindir } }: Job): void {
  announcer?.tell({
    event: 'start',
    id,
    name: decode(nameOf(testCase)),
    path: decode(titleOf(testCase)),
    dir: decode(titleOf({ ...testCase, path: realPath(testCase.dir) ?? testCase.dir })),
    bindir: decode(bindir),
  });
}
