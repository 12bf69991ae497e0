import type { Parsed } from '../../options/parse';
import { Refusal } from '../../system/errors';
import type { Invocation } from '../../system/invocation';
import type { EntryPoint } from '../suite/entry-points';
import { rowOf } from '../suite/option-table';
import type { Request } from '../suite/settings';
import { RNT } from './options';

/** Refuses a command line whose options do not go together. */
export function readRequest({ vars }: Invocation, entry: EntryPoint, given: Parsed): Request {
  given.refuseConflicts((one, other) => rowOf(RNT, one)?.conflicts?.includes(other) ?? false);
  for (const [flag] of given.options) {
    const { misplaced, needs, places } = rowOf(RNT, flag) ?? {};
    if (misplaced) throw new Refusal(`${flag} ${misplaced}`);
    // No rnt.options can give what an option of the command line alone needs.
    if (needs && places && !needs.some((other) => given.has(other))) throw new Refusal(`${flag} goes with ${needs[0]}`);
  }
  if (given.all('--shells').length > 1) throw new Refusal('give --shells once, with commas between the shells');
  const wraps = given.has('--mutate')
    ? /^(?:-j|--(?:wrap|mutate.*|coverage-exclude|shard|reporter|timeout|keep-env|(?:no-)?isolate))$/
    : /^--(?:wrap|coverage.*|reporter)$/;
  const other = given.options.find(([flag]) => !wraps.test(flag))?.[0];
  if (given.has('--wrap') && other) throw new Refusal(`${given.typed(other)} cannot be used with --wrap`);
  if (given.has('--wrap') && given.operands.length === 0) throw new Refusal('--wrap wants a COMMAND');
  if (given.has('--redact') && !given.has('--new') && !given.has('--trace'))
    throw new Refusal(
      '--redact goes with --new or --trace; in a case, give it to the rule: fake --env NAME --redact NAME',
    );
  const [target, ...args] = given.operands;
  if (given.options.at(-1)?.join() === '--isolate,' && /^(?:root|user)$/.test(target ?? '') && args.length > 0)
    throw new Refusal(`write --isolate=${target}, or ./${target} for a suite of that name`);
  if (target === undefined)
    throw new Refusal(`missing operand; usage: ${entry.name} ${entry.operand === 'case' ? 'CASE' : 'SUITE'} [ARG...]`);
  return { entry, vars, cwd: vars.PWD ?? '/', target, args, table: RNT, given };
}
