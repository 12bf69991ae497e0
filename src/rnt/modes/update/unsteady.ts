import { Refusal } from '../../../system/errors';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { withoutNewline } from '../../expect/patterns';

/** The runs of a case differ in a way that no expected file should hide. */
export class Unsteady extends Refusal {
  constructor(
    cause: Bytes,
    /** Whole lines that show it. */
    readonly evidence: Bytes = '',
  ) {
    super(cause);
  }
}

const LONGEST_LINE = 200;

export const showLine = (line: Bytes): Bytes =>
  visible(withoutNewline(line).slice(0, LONGEST_LINE)) + (line.length > LONGEST_LINE + 1 ? '...' : '');

/** A line that says why something may have been these in the runs. */
export function likelyCause([first, ...later]: readonly (Bytes | number)[]): Bytes {
  const leftovers = 'Keep what the case writes in $RNT_TMP, or use --isolate.';
  if (later.length > 1 && later.every((each) => each === later[0]))
    return `likely cause: only the first run differs, so the later ones met its leftovers, or a script was saved meanwhile. ${leftovers}\n`;
  const numbers = [first, ...later].map((each) =>
    typeof each === 'number' ? [each] : (each?.match(/\d+/g) ?? []).map(Number),
  );
  const steps = (numbers[0] ?? []).map((_, at) =>
    numbers.slice(1).map((run, before) => (run[at] ?? NaN) - (numbers[before]?.[at] ?? NaN)),
  );
  if (steps.some((each) => each.length > 1 && each.every((step) => step !== 0 && step === each[0])))
    return `likely cause: it counts the runs, so each met the leftovers of the last, or else it is a clock. ${leftovers}\n`;
  return 'likely cause: it is random, or comes from outside the case. Fake its source, remove it with --scrub, or write a (glob) yourself.\n';
}
