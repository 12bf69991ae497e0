import { showCall } from '../../inspect/calls';
import { liveRulesIn } from '../../inspect/rules';
import { verify } from '../../inspect/verify';
import { explain } from '../../system/errors';
import { exists, isFile, list, read, readStart, withFile, write } from '../../system/files';
import { writeAll } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { SCRIPT_START, scriptFault } from '../../text/encoding';
import { visible } from '../../text/quote';
import { comparePair, findPairs, isOutput, removeOutputs } from '../compare/pairs';
import { type Result, emptyResult } from '../result';
import { updatePair } from '../update';
import { type Job, execute } from './execute';
import { findSwallowedErrors, observeCalls } from './faults';
import { stoppedCommands } from './sandbox';

const CALLS_LISTED = 1000;

/** Runs one case and judges it. Trouble with its files fails the case, not the run. */
export async function runCase(job: Job): Promise<Result> {
  const started = performance.now();
  const result = emptyResult(job.case);
  try {
    const entries = list(job.case.dir);
    if (!entries.includes('cmd')) return { ...result, outcome: 'fail', lacksCmd: true };
    job.scope.create();
    await runAndJudge(job, entries, result);
    if (result.outcome === 'pass' && job.workspace.settings.faults)
      result.problems = await findSwallowedErrors(job, result.exit);
    if (result.problems.length > 0) result.outcome = 'fail';
    if (result.outcome === 'fail') explainFailure(job, result);
  } catch (error) {
    result.outcome = 'fail';
    result.problems.push(`rnt: error: ${explain(error)}\n`);
  }
  if (job.scope.destroy(result.outcome === 'fail')) result.notes.push(`RNT_TMP is kept: ${visible(job.scope.scratch)}`);
  result.seconds = (performance.now() - started) / 1000;
  return result;
}

async function runAndJudge(job: Job, entries: Bytes[], result: Result): Promise<void> {
  const { workspace, scope } = job;
  const { dir } = job.case;
  let unmet: Bytes[] = [];
  const { exit, problems } = await execute(job, entries, {
    hook: workspace.settings.faults ? observeCalls(scope) : undefined,
    beforeTeardown: () => (unmet = collectCalls(job, result)),
  });
  if (job.interrupt.aborted) return removeOutputs(dir, list(dir));
  result.exit = exit;
  if (workspace.sandbox) problems.push(...stoppedCommands(scope.sandboxLink));

  // `echo why >$RNT_SKIP; exit 1` is a skip, even in a setup. A timeout or a stopped command is not.
  result.skipReason = scope.skipReason();
  if (result.skipReason !== undefined && problems.every((problem) => problem.startsWith('rnt.setup failed'))) {
    result.outcome = 'skip';
    return removeOutputs(dir, list(dir));
  }

  const left = list(dir);
  const mayUpdate = workspace.settings.update && problems.length === 0 && misSavedScripts(job).length === 0;
  // With no outputs, every pair would differ and hide the cause.
  for (const pair of left.includes('exit.actual') ? findPairs(job.case, left) : []) {
    const comparison = await comparePair(pair);
    if (comparison && mayUpdate) {
      result.updates.push(await updatePair(job.case, pair));
    } else if (comparison) {
      write(`${dir}/${pair.name}.diff`, comparison.diff);
      result.differences.push({ name: pair.name, diff: comparison.diff });
      result.notes.push(...comparison.notes);
    }
  }
  result.problems = exit === undefined ? problems : [...problems, ...unmet];
  if (result.differences.length + result.problems.length > 0) result.outcome = 'fail';
  else removeOutputs(dir, left);
}

/** Lists the case's calls, writes `calls.actual` if it is wanted, and tells of each unmet `--times`. */
function collectCalls({ scope, case: { dir } }: Job, result: Result): Bytes[] {
  const wantsFile = exists(`${dir}/calls.expected`) && !exists(`${dir}/calls.actual`);
  if (wantsFile) {
    withFile(`${dir}/calls.actual`, 'w', (fd) => {
      for (const call of scope.calls()) writeAll(fd, `${showCall(call)}\n`);
    });
  }
  if (list(scope.bindir).length === 0) return [];

  let count = 0;
  for (const call of scope.calls()) if (++count <= CALLS_LISTED) result.calls.push(showCall(call));
  if (count > CALLS_LISTED) result.calls.push(`# and ${count - CALLS_LISTED} more`);
  const live = liveRulesIn(scope.bindir);
  return live.some(({ settings }) => settings?.times) ? verify(scope.bindir, live).unmet : [];
}

function explainFailure(job: Job, result: Result): void {
  const { dir } = job.case;
  result.notes.push(...misSavedScripts(job));
  if (isFile(`${dir}/README`)) result.readme = read(`${dir}/README`);
  // --failed knows a failure by what it leaves.
  if (!list(dir).some(isOutput)) write(`${dir}/rnt.diff`, result.problems.join(''));
}

function misSavedScripts({ workspace: { suite }, case: { dir, path } }: Job): Bytes[] {
  const scripts = [
    ...['cmd', 'post'].map((name) => [`${dir}/${name}`, `${path}/${name}`] as const),
    ...['rnt.setup', 'rnt.teardown'].map((name) => [`${suite.dir}/${name}`, `${suite.path}/${name}`] as const),
  ];
  return scripts.flatMap(([file, shown]) => {
    const fault = scriptFault(readStart(file, SCRIPT_START));
    return fault ? `${shown} ${fault}; save it as UTF-8 with no BOM and with LF line endings` : [];
  });
}
