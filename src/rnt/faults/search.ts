import type { Call } from '../../journal/record';
import type { Bytes } from '../../text/bytes';
import { showCommand } from '../../text/quote';
import { type Run, statusOf } from '../judge/run';
import type { Problem } from '../judge/verdict';
import { type Job, runCase } from '../run/case';
import { removeActuals } from '../run/outputs';
import { readAllowed } from './allowed';
import { type Assessment, assess, whyUnrepeatable } from './assess';
import { observeCalls } from './watch';

interface Target {
  call: Call;
  shown: Bytes;
  /** Its number among the calls with the same arguments, and among those of its command. */
  amongEqual: number;
  amongCommand: number;
}

/** Reruns a case that passed, failing one call each time, and tells of the failures that changed nothing. */
export async function findSwallowedErrors(first: Job, usual: Run): Promise<Problem[]> {
  const job = { ...first, scope: first.scope.another(), onCalls: undefined };
  try {
    const isAllowed = readAllowed(job.case);
    const targets = successfulCalls(usual).filter(({ shown }) => !isAllowed(shown));
    const lines = targets.length > 0 ? await search(job, usual, targets) : [];
    return lines.map((line) => ({ kind: 'faults', text: `faults: ${line}\n` }));
  } finally {
    job.scope.destroy(false);
    removeActuals(job.case.dir);
  }
}

async function search(job: Job, usual: Run, targets: Target[]): Promise<Bytes[]> {
  // What a run leaves behind can fail the next, which would look like a fault that was handled.
  const control = async (when: string): Promise<Bytes[]> => {
    const cause = whyUnrepeatable(usual, await runCase(job, observeCalls()));
    return cause ? [`inconclusive: the case does not repeat without a fault${when}: ${cause}`] : [];
  };
  const lines = await control('');
  if (lines.length > 0) return lines;

  for (const target of targets) {
    if (job.interrupt.aborted) break;
    const which = target.amongEqual > 1 ? `${target.shown} # call ${target.amongEqual} of these` : target.shown;
    const found = await tryFault(job, usual, target);
    if (found.kind === 'swallowed')
      lines.push(`the exit status stays ${statusOf(usual)} when this call fails: ${which}`);
    if (found.kind === 'inconclusive') lines.push(`inconclusive when this call fails: ${which}\n  ${found.cause}`);
  }
  return [...lines, ...(await control(' once it has met one'))];
}

async function tryFault(job: Job, usual: Run, target: Target): Promise<Assessment> {
  const found = await failCall(job, usual, target, 1);
  if (found.kind !== 'swallowed' || found.isCertain || statusOf(usual) !== 1) return found;
  // A script that stops with the call's status gives itself away when that status is another.
  return failCall(job, usual, target, 2);
}

async function failCall(
  job: Job,
  usual: Run,
  { call, amongEqual, amongCommand }: Target,
  status: number,
): Promise<Assessment> {
  // Arguments pick a call out even from a pipeline, unless they hold something new each run, such as mktemp's name.
  for (const choice of [{ args: call.args, nth: amongEqual }, { nth: amongCommand }]) {
    const rerun = await runCase(job, observeCalls({ command: call.command, status, ...choice }));
    if (rerun.attempts.some(({ wasFailed }) => wasFailed)) return assess(usual, rerun);
  }
  return { kind: 'inconclusive', cause: 'it did not come again, so it could not be failed' };
}

function successfulCalls({ attempts }: Run): Target[] {
  const counts = new Map<Bytes, number>();
  const count = (key: Bytes): number => counts.set(key, (counts.get(key) ?? 0) + 1).get(key) as number;
  return attempts.flatMap(({ call, status }) => {
    const shown = showCommand(call.command, call.args);
    const target = { call, shown, amongEqual: count(`=${shown}`), amongCommand: count(`/${call.command}`) };
    return status === 0 ? target : [];
  });
}
