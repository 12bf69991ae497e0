import { explain } from '../system/errors';
import { isDirectory, isFile, mayAccess, read } from '../system/files';
import { visible } from '../text/quote';
import { findSwallowedErrors } from './faults/search';
import { observeCalls } from './faults/watch';
import { type Run, emptyRun, statusOf } from './judge/run';
import { type Verdict, errorProblem, judge, judgeBlessed, overrule } from './judge/verdict';
import type { Result } from './result';
import { type Job, runCase } from './run/case';
import { holdCase } from './run/lock';
import { leaveDiffs, removeActuals } from './run/outputs';
import { bless, noteReader } from './update/bless';

interface Trial {
  run: Run;
  verdict: Verdict;
  updates: Result['updates'];
}

/** Takes a case from start to result. Trouble with its files fails the case, not the run. */
export async function tryCase(job: Job): Promise<Result> {
  const run = emptyRun();
  const trial: Trial = { run, verdict: judge(run), updates: [] };
  const guarded = async (work: () => unknown): Promise<void> => {
    try {
      await work();
    } catch (error) {
      const problem = errorProblem(explain(error));
      trial.verdict =
        trial.run === run ? judge({ ...run, errors: [explain(error)] }) : overrule(trial.verdict, [problem]);
    }
  };

  let started = performance.now();
  await guarded(async () => {
    const release = await holdCase(job);
    started = performance.now();
    await guarded(() => decide(job, trial));
    await guarded(() => leaveFiles(job, trial));
    release();
  });

  const { verdict, updates } = trial;
  const hasFailed = verdict.outcome === 'fail';
  const kept = job.scope.destroy(hasFailed) ? [`RNT_TMP is kept: ${visible(job.scope.scratch)}`] : [];
  const readme = `${job.case.dir}/README`;
  return {
    ...verdict,
    notes: [...verdict.notes, ...kept],
    case: job.case,
    seconds: (performance.now() - started) / 1000,
    exit: statusOf(trial.run),
    lacksCmd: trial.run.lacksCmd,
    skipReason: trial.run.skipReason,
    readme: hasFailed && mayAccess(readme, 'read') && isFile(readme) ? read(readme) : undefined,
    calls: trial.run.calls.listed,
    updates,
  };
}

async function decide(job: Job, trial: Trial): Promise<void> {
  const { settings, readers } = job.workspace;
  if (settings.update) noteReader(readers, job.case);
  const run = await runCase(job, settings.faults ? observeCalls() : undefined);
  Object.assign(trial, { run, verdict: judge(run) });
  if (job.interrupt.aborted) return;

  if (settings.update && trial.verdict.mayBless) {
    trial.updates = await bless(readers, job.case, run.checks);
    trial.verdict = judgeBlessed(run);
  } else if (settings.faults && trial.verdict.outcome === 'pass') {
    trial.verdict = overrule(trial.verdict, await findSwallowedErrors(job, run));
  }
}

function leaveFiles({ case: { dir }, interrupt }: Job, { run, verdict }: Trial): void {
  if (run.lacksCmd || !isDirectory(dir)) return;
  if (verdict.outcome === 'fail' && !interrupt.aborted) leaveDiffs(dir, verdict);
  else removeActuals(dir);
}
