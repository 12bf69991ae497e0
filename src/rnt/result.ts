import type { Bytes } from '../text/bytes';
import type { Case } from './find/suite';
import type { Verdict } from './judge/verdict';

/** What reporters render. */
export interface Result extends Verdict {
  case: Case;
  seconds: number;
  /** The status of `cmd`, if it ran. */
  exit?: number;
  /** The case has no `cmd`, so nothing ran. */
  lacksCmd: boolean;
  skipReason?: Bytes;
  readme?: Bytes;
  /** The calls to fakes, in `fake log`'s form. */
  calls: Bytes[];
  /** What `--update` changed, a line for each file. */
  updates: Bytes[];
}

const MAX_STATUS = 125;

export function exitStatus({ outcome, lacksCmd, differences }: Result): number {
  if (outcome !== 'fail') return 0;
  return lacksCmd ? 2 : Math.min(Math.max(differences.length, 1), MAX_STATUS);
}
