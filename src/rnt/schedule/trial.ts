import { now } from '../../system/clock';
import { explain } from '../../system/errors';
import { realPath } from '../../system/files';
import { decode } from '../../text/bytes';
import { visible } from '../../text/quote';
import { allowFindings } from '../faults/allowed';
import { findSwallowedErrors } from '../faults/search';
import { observeCalls } from '../faults/watch';
import type { Case } from '../find/suite';
import { type Run, emptyRun } from '../judge/run';
import { type Verdict, errorProblem, judge, judgeBlessed, judgeHooks, overrule } from '../judge/verdict';
import { type Result, resultOf } from '../judge/result';
import { runCase } from '../run/case';
import type { Job } from '../run/job';
import { Scope } from '../run/scope';
import type { OpenSuite } from '../run/suite';
import { bless, noteReader } from '../update/bless';

interface Trial extends Pick<Result, 'updates' | 'failedTries'> {
  run: Run;
  /** Unset until the case has run. */
  verdict?: Verdict;
}

export async function makeJob(
  shared: Pick<Job, 'workspace' | 'worker' | 'interrupt'>,
  suite: OpenSuite,
  testCase: Case,
  id: number,
): Promise<Job> {
  const { workspace } = shared;
  const settings = workspace.configuration.ofCase(testCase);
  const form = await suite.formOf(testCase);
  const sandbox = settings.allowed && workspace.sandboxes.get(settings.allowed);
  return {
    ...shared,
    case: testCase,
    form,
    settings,
    scope: new Scope({ workspace, suite, dir: form.dir, sandbox, identity: settings.isolate }, testCase.name, id),
  };
}

/** Takes a case from start to result. Trouble with its files fails the case, not the run. `before` is the suite's hook. */
export async function tryCase(job: Job, before: Run): Promise<Result> {
  const trial: Trial = { run: emptyRun(), updates: [], failedTries: [] };
  const verdict = (): Verdict => trial.verdict ?? judge(trial.run);
  const guarded = async (work: () => unknown): Promise<void> => {
    try {
      await work();
    } catch (error) {
      if (trial.verdict) trial.verdict = overrule(trial.verdict, [errorProblem(explain(error))]);
      else trial.run.errors.push(explain(error));
    }
  };

  let started = now();
  await guarded(async () => {
    started = now();
    await guarded(() => decide(job, before, trial));
    const failure = verdict().outcome === 'fail' && !job.interrupt.aborted ? verdict() : undefined;
    if (!trial.run.lacksCmd || job.case.isFile) await guarded(() => job.form.finish(failure));
    if (!job.interrupt.aborted)
      job.workspace.announcer?.tell({ event: 'end', id: job.scope.id, outcome: verdict().outcome });
  });

  const result = resultOf(job.case, trial.run, verdict());
  const hasFailed = result.outcome === 'fail';
  if (!hasFailed) job.scope.discard();
  const advice = job.settings.entry === 'rnt' ? result.advice : [];
  const kept = job.scope.destroy(hasFailed) ? [`RNT_TMP is kept: ${visible(job.scope.scratch)}`] : [];
  return {
    ...result,
    notes: [...result.notes, ...advice, ...kept],
    seconds: now() - started,
    readme: hasFailed ? job.form.description() : undefined,
    updates: trial.updates,
    failedTries: trial.failedTries,
  };
}

async function decide(job: Job, before: Run, trial: Trial): Promise<void> {
  const { settings, workspace, interrupt } = job;
  const announced = { ...job, onCalls: announceStart(job) };
  const halted = judgeHooks(before);
  if (halted) return void Object.assign(trial, { run: before, verdict: halted });
  if (settings.update) noteReader(workspace.readers, job.case);

  const hook = settings.faults ? observeCalls() : undefined;
  // What an earlier case left running may have gone on.
  job.worker.collector?.collect();
  let run = await runCase(announced, hook);
  let verdict = judge(run);
  const failures: Verdict[] = [];
  while (verdict.outcome === 'fail' && failures.length < settings.retries && !run.lacksCmd && !interrupt.aborted) {
    failures.push(verdict);
    workspace.announcer?.tell({ event: 'end', id: job.scope.id, outcome: 'fail' });
    announceStart(job);
    run = await runCase(announced, hook);
    verdict = judge(run);
  }
  job.worker.collector?.collect(job.case.path);
  // A skip does not make up for a failure.
  if (verdict.outcome === 'skip' && failures[0]) verdict = { ...failures[0], mayBless: false };
  Object.assign(trial, { run, verdict, failedTries: verdict.outcome === 'pass' ? failures : [] });
  if (interrupt.aborted) return;

  if (settings.update && verdict.mayBless) {
    trial.updates = await bless(workspace.readers, job, run.checks);
    trial.verdict = verdict = judgeBlessed(run);
  }
  if (settings.faults && verdict.outcome === 'pass') {
    const findings = await findSwallowedErrors(job, run).finally(() => job.worker.collector?.discard());
    const mayAllow =
      settings.update && findings.length > 0 && findings.every(({ allowance }) => allowance) && !interrupt.aborted;
    if (mayAllow) trial.updates.push(...(await allowFindings(job, findings)));
    else trial.verdict = overrule(verdict, findings);
  }
}

/** Tells the broker, if there is one to tell, that the case starts. Gives the way to tell it of the calls. */
function announceStart({
  workspace: { announcer },
  case: { name, path, dir },
  scope: { id, bindir },
}: Job): Job['onCalls'] {
  if (!announcer) return undefined;
  announcer.tell({
    event: 'start',
    id,
    name: decode(name),
    path: decode(path),
    dir: decode(realPath(dir) ?? dir),
    bindir: decode(bindir),
  });
  return (calls, omitted) => announcer.tell({ event: 'calls', id, calls, omitted });
}
