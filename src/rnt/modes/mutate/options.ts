import { type Parsed, refuseValue } from '../../../options/parse';
import { Refusal } from '../../../system/errors';
import type { Bytes } from '../../../text/bytes';
import { EXTRA_OPERATORS } from '../../cli/options';
import { readPercent } from '../../suite/settings';

export interface Wishes {
  paths: Bytes[];
  extras: (typeof EXTRA_OPERATORS)[number][];
  since?: Bytes;
  dir?: Bytes;
  min: number;
  /** Whether mutants run on this machine. Only the command line can say so. */
  inCopy: boolean;
}

export function readWishes(parsed: Parsed): Wishes {
  const reporter = parsed.get('--reporter');
  if (reporter === 'tap' || reporter === 'junit')
    throw new Refusal(`--reporter ${reporter} cannot be used with --mutate`);
  const given = (flag: string, what: string): Bytes | undefined =>
    parsed.get(flag) === '' ? refuseValue(flag, what, '') : parsed.get(flag);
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
    since: given('--mutate-since', 'a git revision'),
    dir: given('--mutate-dir', "a directory's name"),
    min: readPercent('--mutate-min', parsed.get('--mutate-min') ?? '0'),
    inCopy:
      parsed.options.findLast(([flag]) => flag === '--isolate' || flag === '--no-isolate')?.[0] === '--no-isolate',
  };
}
