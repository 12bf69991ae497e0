import type { Bytes } from '../../text/bytes';
import { plural, showCommand, showWord } from '../../text/quote';
import { type Run, type Script, type ScriptRun, type Stopped, statusOf } from './run';

/** A cause of failure that is not a difference. */
export interface Problem {
  kind: 'error' | 'unfinished' | 'setup' | 'teardown' | 'sandbox' | 'count' | 'faults';
  /** Whole lines. */
  text: Bytes;
}

export interface Difference {
  /** The NAME of NAME.expected and NAME.actual. */
  name: Bytes;
  diff: Bytes;
}

export interface Verdict {
  outcome: 'pass' | 'fail' | 'skip';
  /** Whether the differences are all that is wrong, so that new expected files would make a true pass. */
  mayBless: boolean;
  differences: Difference[];
  problems: Problem[];
  /** Help in reading a failure, such as a difference that cannot be seen. Each is one line. */
  notes: Bytes[];
  /** What is odd about a pass. Each is one line. */
  warnings: Bytes[];
}

/** The one place where a case passes, fails or is skipped. It reads nothing but `run`. */
export function judge(run: Run): Verdict {
  const none = { mayBless: false, differences: [], problems: [], notes: [], warnings: [] };
  if (run.lacksCmd) return { ...none, outcome: 'fail' };

  const problems = problemsOf(run);
  // `echo why >$RNT_SKIP; exit 1` is a skip, even in a setup. A timeout or a stopped command is not.
  if (run.skipReason !== undefined && problems.every(({ kind }) => kind === 'setup' || kind === 'count'))
    return { ...none, outcome: 'skip' };
  if (problems.length === 0 && statusOf(run) === undefined) problems.push(errorProblem('cmd did not run'));

  const differences = run.checks.flatMap(({ pair: { name }, difference }) =>
    difference ? { name, diff: difference.diff } : [],
  );
  if (problems.length + differences.length === 0) return { ...none, outcome: 'pass', warnings: warningsOf(run) };
  const notes = [
    ...run.checks.flatMap(({ difference }) => difference?.notes ?? []),
    ...run.misSaved,
    ...pipeNotes(run),
  ];
  const mayBless = problems.length + run.misSaved.length === 0;
  return { outcome: 'fail', mayBless, differences, problems, notes, warnings: [] };
}

/** The verdict once `--update` has made the expected files agree. */
export function judgeBlessed(run: Run): Verdict {
  const calls = { ...run.calls, mismatches: [] };
  const verdict = judge({ ...run, calls, checks: run.checks.map(({ pair }) => ({ pair })) });
  const mismatches = run.calls.mismatches.map(
    ({ call }) => `was updated from a run in which a call matched no rule: ${showCommand(call.command, call.args)}`,
  );
  return { ...verdict, warnings: [...mismatches, ...pipeNotes(run), ...verdict.warnings] };
}

/** A verdict with problems that were found after it was given. */
export const overrule = (verdict: Verdict, problems: Problem[]): Verdict =>
  problems.length === 0
    ? verdict
    : { ...verdict, outcome: 'fail', mayBless: false, problems: [...verdict.problems, ...problems] };

export const errorProblem = (cause: Bytes): Problem => ({ kind: 'error', text: `rnt: error: ${cause}\n` });

function problemsOf(run: Run): Problem[] {
  const { calls, scripts } = run;
  const counts = statusOf(run) === undefined ? [] : [...calls.unmet, ...calls.doubts];
  return [
    ...[...new Set(run.errors), ...calls.errors.map((call) => `a fake could not answer: ${call}`)].map(errorProblem),
    ...(Object.entries(scripts) as [Script, ScriptRun][]).flatMap(
      ([name, script]) => scriptProblem(name, script) ?? [],
    ),
    ...run.stopped.map((stopped): Problem => ({ kind: 'sandbox', text: tellStopped(stopped) })),
    ...counts.map((text): Problem => ({ kind: 'count', text })),
  ];
}

function scriptProblem(name: Script, { ending, output = '' }: ScriptRun): Problem | undefined {
  const isHook = name === 'rnt.setup' || name === 'rnt.teardown';
  const problem = (kind: Problem['kind'], what: Bytes): Problem => ({
    kind,
    text: `${isHook ? `${name} ` : ''}${what}\n${output.replace(/([^\n]+)\n?/g, '  $1\n')}`,
  });
  switch (ending.kind) {
    case 'exit':
      if (!isHook || ending.status === 0) return undefined;
      return problem(name === 'rnt.setup' ? 'setup' : 'teardown', `failed with status ${ending.status}`);
    case 'timeout':
      return problem('unfinished', `timed out after ${plural(ending.seconds, 'second')}`);
    case 'interrupt':
      return problem('unfinished', 'was interrupted');
    case 'lost':
      return errorProblem(`the status of ${name} is unknown: ${ending.cause}`);
  }
}

function tellStopped({ command, hiddenFrom }: Stopped): Bytes {
  const name = showWord(command);
  if (hiddenFrom === undefined) return `sandbox: stopped ${name}: fake it, or add --allow ${name}\n`;
  if (hiddenFrom === command) return `sandbox: stopped ${name}: its fake ran the real one; add --allow ${name}\n`;
  return `sandbox: stopped ${name}: it is faked, but what the fake ${showWord(hiddenFrom)} runs sees no fakes; give that rule -t, or add --allow ${name}\n`;
}

const warningsOf = ({ calls, discarded, restored }: Run): Bytes[] => [
  ...calls.mismatches
    .filter(({ isExpected }) => !isExpected)
    .map(({ call }) => `passed, though a call matched no rule (a mismatch): ${showCommand(call.command, call.args)}`),
  ...discarded.map((name) => `post removed ${name}, so what it held was not compared`),
  ...restored.map((name) => `rnt.teardown changed ${name}, which was compared as it was before; only post may edit it`),
];

/** A writer to a fake gets SIGPIPE only if the fake happens to end first, which is hard to guess from 141. */
function pipeNotes({ calls, checks }: Run): Bytes[] {
  const isBroken = checks.some(({ difference }) =>
    /^\+(?!\+\+ ).*(?:\b141\b|Broken pipe)/m.test(difference?.diff ?? ''),
  );
  return isBroken && calls.listed.length > 0
    ? ['status 141 is a broken pipe: a fake does not read what is piped to it, unless its rule has --stdin']
    : [];
}
