import type { Bytes } from '../../text/bytes';
import { statusOf } from '../engine/run';
import type { Trial } from '../engine/run-once';
import { type Problem, type Verdict, stoppedFirst } from '../engine/verdict';
import type { Case } from '../suite/find';
import { foldRepeats } from './repeats';

/** A trial with what the modes have made of it. */
export interface Outcome extends Trial {
  /** Set for a failure that is known, with the reason. */
  xfailReason?: Bytes;
  /** The failures before the try that passed. A case that has any is flaky. */
  failedTries?: Verdict[];
  /** What `--update` changed, a line for each file. */
  updates?: Bytes[];
  /** What to look at in those files, or why it changed nothing. */
  remarks?: Bytes[];
  /** A verdict that a mode has printed. */
  shown?: Verdict;
}

/** What reporters render. */
export interface Result
  extends Omit<Verdict, 'outcome'>, Required<Pick<Outcome, 'failedTries' | 'updates' | 'remarks'>> {
  /** `xfail` is a known failure. */
  outcome: Verdict['outcome'] | 'xfail';
  case: Case;
  seconds: number;
  /** The status of `cmd`, if it ran. */
  exit?: number;
  /** The case has no `cmd`, so nothing ran. */
  lacksCmd: boolean;
  skipReason?: Bytes;
  xfailReason?: Bytes;
  readme?: Bytes;
  /** The calls to fakes, in `fake log`'s form. */
  calls: Bytes[];
  /** Spells the paths in one of those as a diff does. */
  spell: (call: Bytes) => Bytes;
  /** The verdict that the user has seen already, if it is this one. */
  isShown: boolean;
  /** The words of those that matched no rule, with placeholders. */
  mismatches: Bytes[][];
}

export const resultOf = (
  testCase: Case,
  { run, verdict, scope, xfailReason, failedTries = [], updates = [], remarks = [], shown }: Outcome,
): Result => ({
  ...verdict,
  outcome: xfailReason === undefined ? verdict.outcome : 'xfail',
  case: testCase,
  seconds: 0,
  exit: statusOf(run),
  lacksCmd: run.lacksCmd,
  skipReason: run.skipReason,
  xfailReason,
  calls: run.calls.listed,
  spell: (call) => (call.includes('/') && scope ? scope.paths().abstract(call, true) : call),
  isShown: shown === verdict,
  mismatches: run.calls.mismatches.map(({ call }) =>
    [call.command, ...call.args].map((word) => scope?.paths().abstract(word) ?? word),
  ),
  updates,
  remarks,
  failedTries,
});

export const isFlaky = ({ outcome, failedTries }: Result): boolean => outcome === 'pass' && failedTries.length > 0;

const MAX_STATUS = 125;

export function exitStatus({ outcome, lacksCmd, differences }: Result): number {
  if (outcome !== 'fail') return 0;
  return lacksCmd ? 2 : Math.min(Math.max(differences.length, 1), MAX_STATUS);
}

export interface Totals {
  tests: number;
  failed: number;
  skipped: number;
  xfailed: number;
  /** Of those that passed. */
  flaky: number;
  seconds: number;
  /** Set if the run was interrupted: the number of the cases that it has not started. */
  notRun?: number;
}

export interface Reporter {
  /** The names of the cases that run now. */
  running?(names: readonly Bytes[]): void;
  /** Called in the cases' order. */
  result(result: Result): void;
  /** `coverage` is as the JSON report gives it. */
  end(totals: Totals, coverage?: object): void;
}

export const emptyTotals = (): Totals => ({ tests: 0, failed: 0, skipped: 0, xfailed: 0, flaky: 0, seconds: 0 });

export function addToTotals(totals: Totals, result: Result): void {
  const { outcome } = result;
  if (isFlaky(result)) totals.flaky++;
  totals.tests++;
  if (outcome === 'fail') totals.failed++;
  if (outcome === 'skip') totals.skipped++;
  if (outcome === 'xfail') totals.xfailed++;
}

export const milliseconds = (seconds: number): number => Math.round(seconds * 1000);

export function summaryLine({ tests, failed, skipped, xfailed, flaky, notRun }: Totals): string {
  const more = Object.entries({ skipped, 'known failures': xfailed, flaky, 'not run': notRun });
  const counts = more.map(([what, count]) => (count ? ` ${what}: ${count}` : '')).join('');
  return `tests: ${tests} failed: ${failed}${counts}${notRun === undefined ? '' : ' (interrupted)'}`;
}

/** One line on a case that passed only on a retry. */
export const tellFlaky = ({ failedTries }: Result): Bytes =>
  `passed on try ${failedTries.length + 1}, after: ${[...new Set(failedTries.map(headline))].join('; ')}`;

/** One line on why a case failed. */
export function headline({
  lacksCmd,
  problems,
  differences,
}: Omit<Verdict, 'outcome'> & { lacksCmd?: boolean }): Bytes {
  if (lacksCmd) return 'missing cmd';
  const names = [...new Set(differences.map(({ name }) => name))];
  return (
    stoppedFirst(problems)[0]?.text.split('\n', 1)[0] ??
    `${names.join(', ')} ${names.length === 1 ? 'differs' : 'differ'}`
  );
}

export function listCalls({ calls, spell }: Result): Bytes {
  return calls.length > 0 ? `calls:\n${indented(foldRepeats(calls.map(spell)))}` : '';
}

export const indented = (lines: readonly Bytes[], indent = '  '): Bytes =>
  lines.map((line) => `${indent}${line}\n`).join('');

/** Each line of the README with "# " before it, as sed would write them. */
export const quoteReadme = (readme: Bytes): Bytes => readme.replace(/[^\n]*\n|[^\n]+/g, '# $&');

/** The problems that come before the diffs, since they are the likely cause of those, and the others. */
export function tellProblems(problems: readonly Problem[]): [causes: Bytes, others: Bytes] {
  const tell = ({ heading = '', text, processes = [] }: Problem): Bytes =>
    heading + text + (processes.length > 0 ? `still running:\n${indented(processes)}` : '');
  const causes = ['unfinished', 'sandbox'].flatMap((kind) => problems.filter((problem) => problem.kind === kind));
  return [
    causes.map(tell).join(''),
    problems.flatMap((problem) => (causes.includes(problem) ? [] : tell(problem))).join(''),
  ];
}

/** All that is known of a failure but its calls, for the reports that programs read. */
export function failureDetails({
  readme,
  differences,
  problems,
  notes,
}: Omit<Verdict, 'outcome'> & { readme?: Bytes }): Bytes {
  const [causes, others] = tellProblems(problems);
  return [
    readme ? quoteReadme(readme).replace(/\n?$/, '\n') : '',
    causes,
    ...differences.map(({ diff }) => diff),
    others,
    ...notes.map((note) => `note: ${note}\n`),
  ].join('');
}
