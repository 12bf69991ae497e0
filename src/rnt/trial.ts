import { explain } from '../system/errors';
import { isDirectory, isFile, mayAccess, read, realPath } from '../system/files';
import { decode } from '../text/bytes';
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

interface Announced {
  calls: Job['onCalls'];
  end: (outcome: Verdict['outcome']) => void;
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
    const announced = announce(job);
    await guarded(() => decide({ ...job, onCalls: announced?.calls }, trial));
    await guarded(() => leaveFiles(job, trial));
    if (!job.interrupt.aborted) announced?.end(trial.verdict.outcome);
    release();
  });

  const { verdict, updates } = trial;
  const hasFailed = verdict.outcome === 'fail';
  if (!hasFailed) job.scope.discard();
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

/** Tells the broker, if there is one to tell, that the case starts. */
function announce({
  workspace: { announcer },
  case: { name, path, dir },
  scope: { id, bindir },
}: Job): Announced | undefined {
  if (!announcer) return undefined;
  announcer.tell({
    event: 'start',
    id,
    name: decode(name),
    path: decode(path),
    dir: decode(realPath(dir) ?? dir),
    bindir: decode(bindir),
  });
  return {
    calls: (calls, omitted) => announcer.tell({ event: 'calls', id, calls, omitted }),
    end: (outcome) => announcer.tell({ event: 'end', id, outcome }),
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
