import type { Bytes } from '../../../text/bytes';
import { showCommand } from '../../../text/quote';
import type { Run } from '../../engine/run';
import { type Verdict, judge, pipeNotes, stoppedFirst, unwritten, whyDiffsMislead } from '../../engine/verdict';

/** Why `--update` writes nothing for a run that has not passed, as a clause. */
export function whyNotBlessed(run: Run): Bytes {
  if (run.lacksCmd) return 'it has no cmd';
  const { outcome, problems } = judge(run);
  if (outcome === 'skip') return 'it was skipped';
  const [problem] = stoppedFirst(problems);
  if (problem) return `it failed for more than its outputs: ${problem.text.slice(0, problem.text.indexOf('\n'))}`;
  return whyDiffsMislead(run) ?? 'it failed';
}

/** The verdict once `--update` has made the expected files agree. */
export function judgeBlessed(run: Run): Verdict {
  const calls = { ...run.calls, mismatches: [] };
  const verdict = judge({ ...run, calls, checks: run.checks.map(({ pair }) => ({ pair })) });
  const mismatches = run.calls.mismatches.map(
    ({ call }) => `was updated from a run in which a call matched no rule: ${showCommand(call.command, call.args)}`,
  );
  const shebangs = run.ignoredShebangs.map(
    (script) => `was updated, though ${script}, which was ignored; --shell auto honours it`,
  );
  const emptied = unwritten(run).map((name) => `was updated, though the case left no ${name}.actual`);
  return { ...verdict, warnings: [...mismatches, ...pipeNotes(run), ...shebangs, ...emptied, ...verdict.warnings] };
}
