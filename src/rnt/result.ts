import type { Bytes } from '../text/bytes';
import type { Case } from './find';

export interface Difference {
  /** The NAME of NAME.expected and NAME.actual. */
  name: Bytes;
  diff: Bytes;
}

export interface Result {
  case: Case;
  outcome: 'pass' | 'fail' | 'skip';
  seconds: number;
  /** The status of `cmd`, if it ran. */
  exit?: number;
  /** The case has no `cmd`, so nothing ran. */
  lacksCmd?: boolean;
  skipReason?: Bytes;
  readme?: Bytes;
  differences: Difference[];
  /** Causes of failure that are not differences: a timeout, an unmet `--times`. Each is whole lines. */
  problems: Bytes[];
  /** Help in reading a failure, such as a difference that cannot be seen. Each is one line. */
  notes: Bytes[];
  /** The calls to fakes, in `fake log`'s form. */
  calls: Bytes[];
  /** What `--update` changed, a line for each file. */
  updates: Bytes[];
}

const MAX_STATUS = 125;

export const emptyResult = (testCase: Case): Result => ({
  case: testCase,
  outcome: 'pass',
  seconds: 0,
  differences: [],
  problems: [],
  notes: [],
  calls: [],
  updates: [],
});

export function statusOf({ outcome, lacksCmd, differences }: Result): number {
  if (outcome !== 'fail') return 0;
  return lacksCmd ? 2 : Math.min(Math.max(differences.length, 1), MAX_STATUS);
}
