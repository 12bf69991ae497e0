import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { groupBy } from '../../report/repeats';
import type { Mutant } from './mutants';
import { type MutantResult, statusOf } from './trials';

// Mutants in the order and the groups in which a report tells of them.

/** The changes whose survival is the likeliest to hide a bug come first. */
const BY_WEIGHT = [
  'drop an || exit',
  'drop a command',
  'errexit',
  'pipefail',
  'negate a condition',
  'swap && and ||',
  "swap a test's operator",
  'unquote',
  'drop exec',
  'end with status 0',
];

export function weightOf({ mutant: { operator, change, script } }: MutantResult): number {
  const isMessage =
    /^(?:echo|printf|usage|log|logger|warn|debug|info)$/.test(change.dropped?.name?.value ?? '') &&
    change.dropped?.redirects.every(({ pos, end }) => /&|\/dev\//.test(script.source.slice(pos, end)));
  return isMessage || !BY_WEIGHT.includes(operator) ? BY_WEIGHT.length : BY_WEIGHT.indexOf(operator);
}

/** The innermost function that holds a mutant. Outside any, it is the outermost `if`, or else the line. */
export function placeOf({ script, change: { pos }, line }: Mutant): Bytes {
  const owner = script.functions
    .filter(({ start, bodyEnd }) => start <= pos && pos < bodyEnd)
    .sort((one, other) => other.start - one.start)[0];
  if (owner) return `in ${visible(owner.name)}()`;
  const block = script.branches.findLast(({ kind, start, end }) => kind === 'if' && start <= pos && pos < end);
  return block ? `in the if at line ${script.lineOf(block.start)}` : `on line ${line}`;
}

export const groupsOf = (results: readonly MutantResult[]): MutantResult[][] =>
  groupBy(results, ({ mutant }) => `${mutant.script.path}\0${placeOf(mutant)}`).map((group) =>
    group.sort((one, other) => weightOf(one) - weightOf(other)),
  );

/** For each script, the stretches of lines that hold mutants which no case reaches. */
export function unreachedLines(results: readonly MutantResult[]): { path: Bytes; first: number; last: number }[] {
  const stretches: { path: Bytes; first: number; last: number }[] = [];
  let open: (typeof stretches)[number] | undefined;
  for (const tried of results) {
    const {
      script: { path },
      line,
    } = tried.mutant;
    if (statusOf(tried) !== 'unreached') open = undefined;
    else if (open?.path === path && line - open.last <= 2) open.last = line;
    else if (stretches.at(-1)?.path !== path || stretches.at(-1)?.last !== line)
      stretches.push((open = { path, first: line, last: line }));
  }
  return stretches;
}
