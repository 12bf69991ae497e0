import type { Bytes } from '../../text/bytes';
import { type Run, statusOf } from '../engine/run';
import type { Verdict } from '../engine/verdict';
import type { Case } from '../suite/find';

/** What reporters render. */
export interface Result extends Verdict {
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
  /** What `--update` changed, a line for each file. */
  updates: Bytes[];
  /** What to look at in those files, or why it changed nothing. */
  remarks: Bytes[];
  /** The failures before the try that passed. A case that has any is flaky. */
  failedTries: Verdict[];
}

export const resultOf = (testCase: Case, run: Run, verdict: Verdict): Result => ({
  ...verdict,
  case: testCase,
  seconds: 0,
  exit: statusOf(run),
  lacksCmd: run.lacksCmd,
  skipReason: run.skipReason,
  calls: run.calls.listed,
  mismatches: [],
  updates: [],
  remarks: [],
  failedTries: [],
});

export const isFlaky = ({ outcome, failedTries }: Result): boolean => outcome === 'pass' && failedTries.length > 0;

const MAX_STATUS = 125;

export function exitStatus({ outcome, lacksCmd, differences }: Result): number {
  if (outcome !== 'fail') return 0;
  return lacksCmd ? 2 : Math.min(Math.max(differences.length, 1), MAX_STATUS);
}
