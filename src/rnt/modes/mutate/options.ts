import { type Parsed, refuseValue } from '../../../options/parse';
import { Refusal } from '../../../system/errors';
import type { Bytes } from '../../../text/bytes';
import { EXTRA } from './operators';

export interface MutateOptions {
  paths: Bytes[];
  extras: (keyof typeof EXTRA)[];
  since?: Bytes;
  dir?: Bytes;
  min: number;
  /** Whether mutants run on this machine. Only the command line can say so. */
  inCopy: boolean;
}

const EXTRA_OPERATORS = Object.keys(EXTRA) as (keyof typeof EXTRA)[];

export function readMutateOptions(parsed: Parsed): MutateOptions {
  const reporter = parsed.get('--reporter');
  if (reporter === 'tap' || reporter === 'junit')
    throw new Refusal(`--reporter ${reporter} cannot be used with --mutate`);
  return {
    paths: parsed.all('--mutate'),
    extras: parsed
      .all('--mutate-with')
      .flatMap((list) => list.split(','))
      .map(
        (name) =>
          EXTRA_OPERATORS.find((each) => each === name) ??
          refuseValue('--mutate-with', `some of ${EXTRA_OPERATORS.join(', ')}`, name),
      ),
    since: parsed.get('--mutate-since'),
    dir: parsed.get('--mutate-dir'),
    min: parseFloat(parsed.get('--mutate-min') ?? '0'),
    inCopy:
      parsed.options.findLast(([flag]) => flag === '--isolate' || flag === '--no-isolate')?.[0] === '--no-isolate',
  };
}
