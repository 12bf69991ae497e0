import { basename } from 'node:path';
import { BROKEN_PIPE } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { plural, showCommand, showWord, visible } from '../../text/quote';
import { isPresent } from '../expect/content';
import { forbids, isSearch } from '../expect/kinds';
import type { Stopped } from '../place/sandbox/sandbox';
import { type Run, type ScriptName, type ScriptRun, statusOf } from './run';

/** A cause of failure that is not a difference. */
export interface Problem {
  /** `count` is for calls or prompts that did not come, and `excess` for calls that should not have, or may have. */
  kind: 'error' | 'unfinished' | 'setup' | 'teardown' | 'sandbox' | 'count' | 'excess' | 'strict' | `mode:${string}`;
  /** Whole lines. */
  text: Bytes;
  /** A line that a report puts before this problem and the next of its sort. */
  heading?: Bytes;
  /** For a script that was ended: lines that show what was running. */
  processes?: Bytes[];
  /** Problems with one key are the same finding, in whichever case. A report shows the one of the lowest rank first. */
  finding?: { key: Bytes; rank: number };
}

export interface Difference {
  /** The NAME of NAME.expected and NAME.actual. */
  name: Bytes;
  diff: Bytes;
}

export interface Verdict {
  outcome: 'pass' | 'fail' | 'skip';
  /** Whether the differences are all that is wrong, so that new expected files would make a true pass. */
  hasOnlyDifferences: boolean;
  /** Whether the case did what it must never do, which no second try makes up for. */
  didForbidden: boolean;
  differences: Difference[];
  problems: Problem[];
  /** Help in reading a failure, such as a difference that cannot be seen. Each is one line. */
  notes: Bytes[];
  /** What the user might do about it. Each is one line. */
  advice: Bytes[];
  /** What is odd about a pass. Each is one line. */
  warnings: Bytes[];
}

export interface Judged {
  run: Run;
  verdict: Verdict;
}

const NOTHING = {
  hasOnlyDifferences: false,
  didForbidden: false,
  differences: [],
  problems: [],
  notes: [],
  advice: [],
  warnings: [],
};

/** Whether one run of a case passes, fails or is skipped. It reads nothing but `run`. */
export function judge(run: Run): Verdict {
  if (run.lacksCmd) return { ...NOTHING, outcome: 'fail' };
  const failed = run.checks.flatMap(({ pair, difference }) => (difference ? { pair, ...difference } : []));
  const found = problemsOf(run);
  if (isSkip(run, found)) return { ...NOTHING, outcome: 'skip' };
  const problems = run.skipReason === undefined ? found : found.filter(({ kind }) => kind !== 'count');
  if (problems.length === 0 && statusOf(run) === undefined) problems.push(errorProblem('cmd did not run'));
  if (problems.length + failed.length === 0)
    return { ...NOTHING, outcome: 'pass', warnings: warningsOf(run), advice: run.read.notes };

  problems.push(...run.read.doubts.map(errorProblem));
  const skipped = run.skipReason === undefined ? [] : ['the case asked to be skipped, which does not excuse this'];
  const shebangs = run.ignoredShebangs.map((script) => `${script}, which was ignored; --shell auto honours it`);
  const swept = (run.wasSwept ? unwritten(run) : []).map(
    (name) => `cmd cleaned away its outputs, and maybe ${name}.actual, which rnt cannot put back`,
  );
  return {
    outcome: 'fail',
    hasOnlyDifferences: problems.length === 0 && whyDiffsMislead(run) === undefined,
    didForbidden:
      run.stopped.length + run.calls.forbidden.length > 0 ||
      failed.some(({ pair }) => forbids(pair.kind) && (pair.name === 'calls' || pair.name === 'files')),
    differences: failed.map(({ pair: { name }, diff }) => ({ name, diff })),
    problems,
    notes: [...failed.flatMap(({ notes }) => notes), ...run.misSaved],
    advice: [
      ...failed.flatMap(({ advice }) => advice),
      ...pipeNotes(run),
      ...ownerNotes(run),
      ...shebangs,
      ...swept,
      ...skipped,
      ...(run.isStrict ? [] : run.read.warnings),
      ...run.read.notes,
    ],
    warnings: [],
  };
}

/** Why new expected files would not make a true pass of a run whose only fault is its differences, as a clause. */
export function whyDiffsMislead(run: Run): Bytes | undefined {
  const written = run.checks.find(({ pair, difference }) => difference && isSearch(pair.kind))?.pair;
  if (written) return `${visible(written.name)}.${written.kind.ending} does not hold, and only you can change that`;
  const [missing] = unwritten(run);
  // Under --strict, each would be a warning on the pass that new files give.
  if (missing && (run.wasSwept || run.isStrict)) return `it left no ${visible(missing)}.actual`;
  return run.misSaved[0] ?? (run.isStrict ? (pipeNotes(run)[0] ?? run.ignoredShebangs[0]) : undefined);
}

/** What the sandbox has stopped is the likely cause of all the rest. */
export const stoppedFirst = (problems: readonly Problem[]): Problem[] =>
  problems.toSorted((one, other) => Number(other.kind === 'sandbox') - Number(one.kind === 'sandbox'));

/** For a run of `rnt.before` or `rnt.after`. Undefined if all is well. */
export function judgeHooks(run: Run): Verdict | undefined {
  const problems = problemsOf(run, true);
  if (isSkip(run, problems)) return { ...NOTHING, outcome: 'skip' };
  return problems.length > 0 ? { ...NOTHING, outcome: 'fail', problems, notes: run.misSaved } : undefined;
}

/** `echo why >$RNT_SKIP; exit 1` is a skip, even in a setup. It excuses what is missing, and not what was forbidden and happened. */
const isSkip = ({ skipReason, checks, isStrict, calls }: Run, problems: Problem[]): boolean =>
  skipReason !== undefined &&
  problems.every(({ kind }) => kind === 'setup' || kind === 'count' || kind === 'strict') &&
  !checks.some(({ difference }) => difference) &&
  !(isStrict && calls.mismatches.length > 0);

/** The pairs that differ because they have no output at all. */
export const unwritten = ({ checks }: Run): Bytes[] =>
  checks.flatMap(({ pair, difference }) => (difference && !isPresent(pair.actual) ? pair.name : []));

/** A verdict with problems that were found after it was given. */
export const overrule = (verdict: Verdict, problems: Problem[]): Verdict =>
  problems.length === 0
    ? verdict
    : { ...verdict, outcome: 'fail', hasOnlyDifferences: false, problems: [...verdict.problems, ...problems] };

export const errorProblem = (cause: Bytes): Problem => ({ kind: 'error', text: `rnt: error: ${cause}\n` });

function problemsOf(run: Run, isOver = statusOf(run) !== undefined): Problem[] {
  const { calls, scripts } = run;
  const counts = [...calls.unmet, ...(isOver ? calls.doubts : [])].map((text): Problem => ({
    kind: calls.unmet.includes(text) && !calls.exceeded.includes(text) ? 'count' : 'excess',
    text,
  }));
  return [
    ...[...new Set(run.errors), ...calls.errors.map((call) => `a fake could not answer: ${call}`)].map(errorProblem),
    ...(Object.entries(scripts) as [ScriptName, ScriptRun][]).flatMap(
      ([name, script]) => scriptProblem(name, script) ?? [],
    ),
    ...run.stopped.map((stopped): Problem => ({ kind: 'sandbox', text: tellStopped(stopped) })),
    ...(scripts.cmd?.unasked ? [{ kind: 'count', text: scripts.cmd.unasked } as const] : []),
    ...counts.filter(({ kind }) => isOver || kind === 'excess'),
    ...(run.isStrict ? strictnessOf(run) : []).map((line): Problem => ({ kind: 'strict', text: `strict: ${line}\n` })),
  ];
}

function strictnessOf(run: Run): Bytes[] {
  const { calls, leftovers } = run;
  return [
    ...calls.mismatches.map(
      ({ call }) => `a call matched no rule (a mismatch): ${showCommand(call.command, call.args)}`,
    ),
    ...tellUnused(run),
    ...leftovers.map((command) => `this was left running, and has been ended: ${command}`),
    ...warningsOf({ ...run, calls: { ...calls, mismatches: [] } }),
  ];
}

function tellUnused(run: Run): Bytes[] {
  const { calls, stopped, checks } = run;
  const status = statusOf(run);
  if (status === undefined || calls.unused.length === 0) return [];
  const hasOtherStatus = checks.some(({ pair, difference }) => difference && pair.name === 'exit');
  if (stopped.length + calls.mismatches.length === 0 && !(hasOtherStatus && status !== 0))
    return calls.unused.map((rule) => `this rule was never called; remove it, or give it --times 0..: ${rule}`);
  const count = plural(calls.unused.length, 'rule');
  return [
    `the script seems to have ended early or gone astray, and did not reach ${count}: ${calls.unused.join('; ')}`,
  ];
}

function scriptProblem(name: ScriptName, { ending, output = '' }: ScriptRun): Problem | undefined {
  const isHook = name.startsWith('rnt.');
  const problem = (kind: Problem['kind'], what: Bytes): Problem => ({
    kind,
    text: `${isHook ? `${name} ` : ''}${what}\n${output.replace(/([^\n]+)\n?/g, '  $1\n')}`,
  });
  switch (ending.kind) {
    case 'exit':
      if (!isHook || ending.status === 0) return undefined;
      return problem(
        name === 'rnt.setup' || name === 'rnt.before' ? 'setup' : 'teardown',
        `failed with status ${ending.status}`,
      );
    case 'timeout':
      return {
        ...problem('unfinished', `timed out after ${plural(ending.seconds, 'second')}`),
        processes: ending.processes,
      };
    case 'stalled':
      return problem('unfinished', ending.cause);
    case 'interrupt':
      return { ...problem('unfinished', 'was interrupted'), processes: ending.processes };
    case 'unreached':
      return problem('setup', `rnt.profile failed or ended the shell, so ${name} did not run`);
    case 'lost':
      return errorProblem(`the status of ${name} is unknown: ${ending.cause}${output && `\n${output.trimEnd()}`}`);
  }
}

function tellStopped({ command, hiddenFrom, rules }: Stopped): Bytes {
  const [name, allow] = [showWord(command), `add --allow ${showWord(basename(command))}\n`];
  if (hiddenFrom === undefined)
    return `sandbox: stopped ${name}: fake it, or ${allow}${rules.map((rule) => `  ${rule}\n`).join('')}`;
  if (hiddenFrom === command) return `sandbox: stopped ${name}: its fake ran the real one; ${allow}`;
  return `sandbox: stopped ${name}: it is faked, but what the fake ${showWord(hiddenFrom)} runs sees no fakes; give that rule -t, or ${allow}`;
}

function warningsOf(run: Run): Bytes[] {
  const { calls, read, warnings } = run;
  return [
    ...read.warnings,
    ...warnings,
    ...tellKilledPost(statusOf(run, 'post')),
    ...calls.mismatches
      .filter(({ isExpected }) => !isExpected)
      .map(({ call }) => `passed, though a call matched no rule (a mismatch): ${showCommand(call.command, call.args)}`),
  ];
}

/** The status of `post` is ignored, but one that was cut short has not printed all that is wrong. */
const tellKilledPost = (status = 0): Bytes[] =>
  status > 128 && status < 160 && status !== BROKEN_PIPE
    ? [`post ended with status ${status}, as after a signal, so it may not have checked everything`]
    : [];

const ownerNotes = ({ checks }: Run): Bytes[] =>
  checks.some(({ difference }) => /^\+tar: .*Cannot change ownership/m.test(difference?.diff ?? ''))
    ? [
        'unless root runs rnt, no other user exists under --isolate; give tar --no-same-owner, as by TAR_OPTIONS in rnt.profile',
      ]
    : [];

/** A writer to a fake gets SIGPIPE only if the fake happens to end first, which is hard to guess from 141. */
export function pipeNotes({ calls, checks }: Run): Bytes[] {
  const isBroken = checks.some(
    ({ pair, difference }) =>
      !['calls', 'files'].includes(pair.name) && /^\+(?!\+\+ ).*(?:\b141\b|Broken pipe)/m.test(difference?.diff ?? ''),
  );
  return isBroken && calls.listed.length > 0
    ? ['status 141 is a broken pipe: a fake does not read what is piped to it, unless its rule has --stdin']
    : [];
}
