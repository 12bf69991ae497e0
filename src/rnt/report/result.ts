import type { Bytes } from '../../text/bytes';
import { statusOf } from '../engine/run';
import type { Trial } from '../engine/run-once';
import type { Verdict } from '../engine/verdict';
import type { Case } from '../suite/find';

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
  /** The words of those that matched no rule, with placeholders. */
  mismatches: Bytes[][];
}

export const resultOf = (
  testCase: Case,
  { run, verdict, scope, xfailReason, failedTries = [], updates = [], remarks = [] }: Outcome,
): Result => ({
  outcome: xfailReason === undefined ? verdict.outcome : 'xfail',
  hasOnlyDifferences: verdict.hasOnlyDifferences,
  didForbidden: verdict.didForbidden,
  differences: verdict.differences,
  problems: verdict.problems,
  notes: verdict.notes,
  advice: verdict.advice,
  warnings: verdict.warnings,
  case: testCase,
  seconds: 0,
  exit: statusOf(run),
  lacksCmd: run.lacksCmd,
  skipReason: run.skipReason,
  xfailReason,
  calls: run.calls.listed,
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
