import { selectCalls } from '../../journal/query';
import type { Call } from '../../journal/record';
import { assign, requireArguments, template } from '../../shim/templates';
import { Refusal } from '../../system/errors';
import { exists, list, makeDirectory, read, removeTree } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { encodingFault } from '../../text/encoding';
import { withinTime } from '../../text/pattern';
import { quote, showCommand } from '../../text/quote';
import { PATTERNS_MS, removeOutputs } from '../compare/pairs';
import { LineMatcher } from '../compare/volatile';
import { type Execution, type Job, execute } from './execute';
import type { Scope } from './scope';

interface Target {
  call: Call;
  shown: Bytes;
  /** Its number among the calls with the same arguments, and among those of its command. */
  amongEqual: number;
  amongCommand: number;
}

const notesOf = (scope: Scope): Bytes => `${scope.stem}.faults`;

/** The hook that notes which of a run's calls succeed. */
export function observeCalls(scope: Scope): Bytes {
  makeDirectory(notesOf(scope));
  return template('shim/supervise') + template('rnt/run/observe');
}

/** Reruns a case that passed, failing one call each time, and tells of the failures that changed nothing. */
export async function findSwallowedErrors(job: Job, usualExit: number | undefined): Promise<Bytes[]> {
  const isAllowed = readAllowed(job);
  const problems: Bytes[] = [];
  for (const { call, shown, amongEqual, amongCommand } of successfulCalls(job.scope)) {
    if (job.interrupt.aborted) break;
    if (isAllowed(shown)) continue;
    const ofCommand = `[ "$_fake_cmd" = ${quote(call.command)} ] || return 0\n`;
    const ofArguments = `[ "$#" = ${call.args.length} ] || return 0\n${requireArguments(call.args)}`;
    // Arguments pick a call out even from a pipeline, unless they hold something new each run, such as mktemp's name.
    const rerun =
      (await failCall(job, ofCommand + ofArguments, amongEqual)) ?? (await failCall(job, ofCommand, amongCommand));
    const which = amongEqual > 1 ? `${shown} # call ${amongEqual} of these` : shown;
    if (!rerun) problems.push(`faults: this call did not come again, so it could not be failed: ${which}\n`);
    else if (rerun.exit === usualExit)
      problems.push(`faults: the exit status stays ${usualExit} when this call fails: ${which}\n`);
  }
  removeTree(notesOf(job.scope));
  return problems;
}

/** Gives undefined if the call never came. */
async function failCall(job: Job, test: Bytes, nth: number): Promise<Execution | undefined> {
  const { scope } = job;
  const { dir } = job.case;
  scope.destroy(false);
  scope.create();
  for (const path of [notesOf(scope), `${scope.stem}.skip`]) removeTree(path);
  makeDirectory(notesOf(scope));
  const execution = await execute(job, [], { hook: test + assign({ nth: String(nth) }) + template('rnt/run/inject') });
  removeOutputs(dir, list(dir));
  return exists(`${notesOf(scope)}/${nth}`) ? execution : undefined;
}

function successfulCalls(scope: Scope): Target[] {
  const statuses = new Map<number, string[]>();
  for (const [, pid, status = ''] of (read(`${notesOf(scope)}/statuses`) ?? '').matchAll(/^(\d+) (\d+)$/gm)) {
    statuses.set(Number(pid), [...(statuses.get(Number(pid)) ?? []), status]);
  }
  const counts = new Map<Bytes, number>();
  const count = (key: Bytes): number => counts.set(key, (counts.get(key) ?? 0) + 1).get(key) as number;
  return [...selectCalls(notesOf(scope))].flatMap((call) => {
    const shown = showCommand(call.command, call.args);
    const target = { call, shown, amongEqual: count(`=${shown}`), amongCommand: count(`/${call.command}`) };
    return statuses.get(call.pid)?.shift() === '0' ? target : [];
  });
}

/** `faults.allowed` has a call a line, as `fake log` shows it, or a pattern as in an expected file. */
function readAllowed({ case: { dir, path } }: Job): (shown: Bytes) => boolean {
  const text = (read(`${dir}/faults.allowed`) ?? '').replace(/^\xef\xbb\xbf/, '');
  const fault = encodingFault(text);
  if (fault) throw new Refusal(`${path}/faults.allowed ${fault}; save it as UTF-8`);
  const lines = text
    .split(/[\r\n]/)
    .map((line) => line.replace(/^[ \t]+|[ \t]+$/g, '').replace(/ # call \d+ of these$/, ''));
  const matcher = new LineMatcher();
  return (shown) => {
    const found = withinTime(PATTERNS_MS, () =>
      lines.some((line) => !line.startsWith('#') && matcher.matches(line, shown)),
    );
    const [cause = found ? undefined : 'pattern that is too slow'] = matcher.faults;
    if (cause) throw new Refusal(`${path}/faults.allowed has a ${cause}`);
    return found?.value ?? false;
  };
}
