import { type Rule, isPlain } from './rule';

/** A rule to try, or a number of arguments: the literal prefix of that length, which is found by its name. */
export type Candidate = Rule | number;

/**
 * The one statement of precedence, which both the matcher and the sh of `order.ts` follow. An exact literal rule wins.
 * Then comes a full-length pattern, then the prefix or `--contains` with the most arguments. Among equals a literal
 * wins, then the newest. `loose` is all rules but the exact literal ones, oldest first.
 */
export function inOrder(loose: readonly Rule[]): Candidate[] {
  // Only against these does the age of a literal prefix count.
  const contested = new Set(loose.filter(isLiteralContains).map(({ args }) => args.length));
  const candidates = loose.map((rule) => (isPlain(rule) && !contested.has(rule.args.length) ? rule.args.length : rule));
  return [...new Set(candidates.reverse())].sort((one, other) => rank(other) - rank(one));
}

const isLiteralContains = ({ syntax, extent }: Rule): boolean => syntax === 'literal' && extent === 'contains';

function rank(candidate: Candidate): number {
  if (typeof candidate === 'number') return 2 * candidate + 1;
  const { extent, syntax, args } = candidate;
  return extent === 'exact' ? Number.MAX_SAFE_INTEGER : 2 * args.length + Number(syntax === 'literal');
}
