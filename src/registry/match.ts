import { Refusal } from '../system/errors';
import { type Bytes, decode } from '../text/bytes';
import { compilePattern, testWithoutBacktracking, withinTime } from '../text/pattern';
import { type Rule, showRule } from './rule';
import type { RuleSet } from './rule-set';

type Test = (pattern: RegExp, text: string) => boolean;

/** Says whether a rule's argument accepts a call's, both given by position. */
export type Accepts = (ruleIndex: number, callIndex: number) => boolean;

/** Matching ran out of time on this rule. */
export class TooSlow extends Refusal {}

const FIRST_TRY_MS = 100;
const LAST_TRY_MS = 3000;
const MAX_SLICES = 20;

const compiled = new WeakMap<Rule, RegExp[]>();
const backtrack: Test = (pattern, text) => pattern.test(text);

/** The rule that answers a call, for a process that only this call waits for. */
export function match(rules: RuleSet, args: readonly Bytes[]): Rule | undefined {
  try {
    return matchWithin(FIRST_TRY_MS, rules, args);
  } catch (error) {
    if (!(error instanceof TooSlow)) throw error;
    return matchWithin(LAST_TRY_MS, rules, args, testWithoutBacktracking);
  }
}

/**
 * The one statement of precedence: an exact literal rule; then a full-length pattern; then the
 * prefix or `--contains` with the most arguments. Among equals a literal wins, then the newest.
 */
export function matchWithin(
  budget: number,
  rules: RuleSet,
  args: readonly Bytes[],
  test = backtrack,
): Rule | undefined {
  const exact = rules.find({ syntax: 'literal', extent: 'exact', args });
  if (exact && rules.isLive(exact)) return exact;

  const found = [...rules.prefixLengths].flatMap((length) =>
    length > args.length
      ? []
      : (rules.find({ syntax: 'literal', extent: 'prefix', args: args.slice(0, length) }) ?? []),
  );
  for (const rule of fittingPatterns(budget, rules, args, test)) found.push(rule);

  const reach = (rule: Rule): number => (rule.extent === 'exact' ? args.length + 1 : rule.args.length);
  const literal = (rule: Rule): number => Number(rule.syntax === 'literal');
  return found
    .sort((a, b) => reach(b) - reach(a) || literal(b) - literal(a) || rules.ageOf(a) - rules.ageOf(b))
    .find((rule) => rules.isLive(rule));
}

export function accepts(rule: Rule, args: readonly Bytes[], texts = args.map(decode), test = backtrack): Accepts {
  const { syntax } = rule;
  if (syntax === 'literal') return (ruleIndex, callIndex) => rule.args[ruleIndex] === args[callIndex];
  const patterns = compiled.get(rule) ?? rule.args.map((arg) => compilePattern(syntax, arg));
  compiled.set(rule, patterns);
  return (ruleIndex, callIndex) =>
    callIndex < texts.length && test(patterns[ruleIndex] as RegExp, texts[callIndex] as string);
}

/** The positions of a `--contains` rule's arguments that get no argument of the call to themselves. */
export function unplaced(rule: Rule, count: number, accept: Accepts): number[] {
  const holders = new Array<number | undefined>(count);
  // Patterns overlap, so one may have to give up an argument to another: bipartite matching.
  const place = (ruleIndex: number, tried: Set<number>): boolean => {
    for (let callIndex = 0; callIndex < count; callIndex++) {
      if (tried.has(callIndex) || !accept(ruleIndex, callIndex)) continue;
      tried.add(callIndex);
      const holder = holders[callIndex];
      if (holder !== undefined && !place(holder, tried)) continue;
      holders[callIndex] = ruleIndex;
      return true;
    }
    return false;
  };
  return [...rule.args.keys()].filter((ruleIndex) => !place(ruleIndex, new Set()));
}

/**
 * Tries the patterns in slices of time. A rule is too slow only if it takes a whole slice by itself,
 * so a busy machine, or thousands of patterns to compile, just cost another slice.
 */
function fittingPatterns(budget: number, rules: RuleSet, args: readonly Bytes[], test: Test): Set<Rule> {
  const candidates = [...rules.patterns.values()];
  const texts = candidates.length > 0 ? args.map(decode) : [];
  const fitting = new Set<Rule>();
  for (let next = 0, slices = 1; next < candidates.length; slices++) {
    const first = next;
    withinTime(budget, () => {
      for (let rule; (rule = candidates[next]); next++) if (fits(rule, args, texts, test)) fitting.add(rule);
    });
    const stuck = next === first || slices >= MAX_SLICES ? candidates[next] : undefined;
    if (!stuck) continue;
    if (rules.isLive(stuck))
      throw new TooSlow(`a pattern is too slow for this call: ${showRule(rules.command, stuck)}`);
    next++;
  }
  return fitting;
}

function fits(rule: Rule, args: readonly Bytes[], texts: string[], test: Test): boolean {
  if (rule.extent === 'exact' ? args.length !== rule.args.length : args.length < rule.args.length) return false;
  const accept = accepts(rule, args, texts, test);
  if (rule.extent === 'contains') return unplaced(rule, args.length, accept).length === 0;
  return rule.args.every((_, index) => accept(index, index));
}
