import type { Call } from '../../../journal/record';
import type { Bytes } from '../../../text/bytes';
import { showCommand } from '../../../text/quote';
import { statusOf } from '../../engine/run';
import { judge } from '../../engine/verdict';
import type { FaultFinding } from './allowed';
import type { Attempt, ObservedRun as Run } from './observe';

// What a rerun says of a script. Like the judge, this reads nothing but the runs.

export type Assessment =
  | { kind: 'handled' }
  /** The script ends as it usually does. `isCertain` unless stopping at the fault would look the same. */
  | { kind: 'swallowed'; isCertain: boolean; rerun: Run }
  /** It went on to a call that the case does not know, as one with an empty argument. */
  | { kind: 'strayed'; call: Call; rerun: Run }
  | { kind: 'inconclusive'; cause: Bytes };

/** `target` is the failed call as the usual run made it. */
export function assess(usual: Run, rerun: Run, target: Call): Assessment {
  const cause = whyInconclusive(rerun);
  if (cause) return { kind: 'inconclusive', cause };
  const [call] = without(mismatchesOf(rerun), mismatchesOf(usual));
  if (call) return { kind: 'strayed', call, rerun };
  if (statusOf(rerun) !== statusOf(usual) || wasRetried(usual, rerun, target)) return { kind: 'handled' };
  if (statusOf(usual) === 0) return { kind: 'swallowed', isCertain: true, rerun };

  // The case fails either way, so what counts is whether the script went on.
  if (!makesAllCalls(rerun, usual)) return { kind: 'handled' };
  const endsOtherwise = rerun.attempts.at(-1)?.wasFailed && rerun.checks.some(({ difference }) => difference);
  return endsOtherwise ? { kind: 'handled' } : { kind: 'swallowed', isCertain: false, rerun };
}

/** Why a case that is run again with no fault is not the case that passed, if it is not. */
export function whyUnrepeatable(usual: Run, rerun: Run): Bytes | undefined {
  const { outcome, differences, problems } = judge(rerun);
  if (outcome === 'pass') return statusOf(rerun) === statusOf(usual) ? undefined : 'its exit status changes';
  if (outcome === 'skip') return 'it is skipped';
  return problems[0] ? firstLine(problems[0].text) : `${differences.map(({ name }) => name).join(', ')} then differs`;
}

/** Unmet counts and a teardown that objects are what a fault should lead to, and say nothing against the rerun. */
function whyInconclusive(rerun: Run): Bytes | undefined {
  const { outcome, problems } = judge(rerun);
  if (outcome === 'skip') return 'the case is skipped';
  const problem = problems.find(({ kind }) => !['count', 'excess', 'teardown', 'strict'].includes(kind));
  if (problem) return firstLine(problem.text);
  return rerun.lacksCmd ? 'its cmd is gone' : undefined;
}

/** How a script that ended as usual went on after the fault. */
export function sortOf(usual: Run, rerun: Run): FaultFinding['sort'] {
  if (!makesAllCalls(rerun, usual) || !makesAllCalls(usual, rerun)) return 'other path';
  // A loose rule lets a call through whose argument is empty or gone.
  const count = ({ attempts }: Run): number => attempts.flatMap(({ call }) => call.args.filter(Boolean)).length;
  if (count(rerun) < count(usual)) return 'mismatch';
  const hasComplained = rerun.checks.some(({ pair, difference }) => difference && pair.name === 'err');
  return hasComplained || saysNewWords(usual, rerun) ? 'other path' : 'same path';
}

/** The same path may print less, for want of the call's output. A word with a digit may be new in each run. */
function saysNewWords({ outputs }: Run, { aftermath }: Run): boolean {
  const wordsOf = (text = ''): Bytes[] => text.match(/(?<![\w/.-])[A-Za-z]{2,}(?![\w/-])/g) ?? [];
  const usual = outputs.get('out.actual')?.text;
  const known = new Set(wordsOf(usual));
  return usual !== undefined && wordsOf(aftermath?.out).some((word) => !known.has(word));
}

/** The call came once more than usual, and then worked. One that the script makes twice anyway was not retried. */
function wasRetried(usual: Run, { attempts }: Run, target: Call): boolean {
  const show = ({ command, args }: Call): Bytes => showCommand(command, args);
  const failed = attempts.findIndex(({ wasFailed }) => wasFailed);
  const isSame = ({ call }: Attempt): boolean => show(call) === show((attempts[failed] as Attempt).call);
  const usually = usual.attempts.filter(({ call }) => show(call) === show(target)).length;
  return (
    attempts.filter(isSame).length > usually &&
    attempts.slice(failed + 1).some((attempt) => isSame(attempt) && attempt.status === 0)
  );
}

const mismatchesOf = ({ calls }: Run): Call[] => calls.mismatches.map(({ call }) => call);

const makesAllCalls = (rerun: Run, usual: Run): boolean =>
  without(
    usual.attempts.map(({ call }) => call),
    rerun.attempts.map(({ call }) => call),
  ).length === 0;

/** The calls that have no like among `others`. Arguments may be new each run, so only a subcommand counts. */
function without(calls: Call[], others: Call[]): Call[] {
  const likeness = ({ command, args: [first = ''] }: Call): Bytes =>
    `${command}/${/^[a-z][a-z-]*$/.test(first) ? first : ''}`;
  const counts = new Map<Bytes, number>();
  const add = (call: Call, step: number): number => {
    const count = (counts.get(likeness(call)) ?? 0) + step;
    counts.set(likeness(call), count);
    return count;
  };
  for (const call of others) add(call, 1);
  return calls.filter((call) => add(call, -1) < 0);
}

const firstLine = (text: Bytes): Bytes => text.slice(0, text.indexOf('\n'));
