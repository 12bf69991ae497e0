import { busyTime } from '../system/clock';
import { Refusal } from '../system/errors';
import { type Bytes, decode } from '../text/bytes';
import { compilePattern, leadOf, testWithoutBacktracking, withinTime } from '../text/pattern';
import { type Candidate, inOrder } from './precedence';
import { type Rule, isPlain, showRule } from './rule';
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
const prepared = new WeakMap<RuleSet, { generation: number; entries: Entry[] }>();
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

/** The first live rule that fits, in the order of `precedence.ts`. */
export function matchWithin(
  budget: number,
  rules: RuleSet,
  args: readonly Bytes[],
  test = backtrack,
): Rule | undefined {
  const exact = rules.find({ syntax: 'literal', extent: 'exact', args });
  if (exact && rules.isLive(exact)) return exact;

  const entries = prepare(rules).filter((entry) => mayFit(entry, args));
  // A watchdog costs more than a whole call without one.
  const needsWatchdog = entries.some(({ mayBeSlow }) => mayBeSlow);
  let texts: string[] | undefined;
  const ruleOf = ({ candidate }: Entry): Rule | undefined => {
    if (typeof candidate === 'number')
      return rules.find({ syntax: 'literal', extent: 'prefix', args: args.slice(0, candidate) });
    return fits(candidate, args, (texts ??= args.map(decode)), test) ? candidate : undefined;
  };

  // Patterns are tried in slices of time. A rule is too slow only if it takes a whole slice by itself, and had a
  // processor for half as long. So a busy machine, or thousands of patterns to compile, just cost another slice.
  for (let next = 0, slices = 0, spent = 0; next < entries.length;) {
    const [first, began] = [next, needsWatchdog ? busyTime() : 0];
    const search = (): Rule | undefined => {
      for (let entry; (entry = entries[next]); next++) {
        const rule = ruleOf(entry);
        if (rule) return rule;
      }
      return undefined;
    };
    const found = needsWatchdog ? withinTime(budget, search) : { value: search() };
    spent = !found && next === first ? spent + busyTime() - began : 0;
    const isStuck = !found && (spent >= budget / 2 || ++slices >= MAX_SLICES);
    const stuck = isStuck ? entries[next] : undefined;
    // Only a stalled machine runs out of time on a literal rule, which must still get its turn.
    const rule = stuck && !stuck.mayBeSlow ? ruleOf(stuck) : (stuck?.candidate ?? found?.value);
    if (typeof rule === 'object' && rules.isLive(rule)) {
      if (stuck?.mayBeSlow) throw new TooSlow(`a pattern is too slow for this call: ${showRule(rules.command, rule)}`);
      return rule;
    }
    if (found || isStuck) [next, spent] = [next + 1, 0];
  }
  return undefined;
}

/** A candidate, with what rules most calls out at a glance. */
interface Entry {
  candidate: Candidate;
  count: number;
  isExact: boolean;
  /** How each of the first arguments must start. */
  leads: Bytes[];
  mayBeSlow: boolean;
}

function prepare(rules: RuleSet): Entry[] {
  let known = prepared.get(rules);
  if (known?.generation !== rules.generation)
    prepared.set(rules, (known = { generation: rules.generation, entries: inOrder(rules.loose()).map(entryOf) }));
  return known.entries;
}

function entryOf(candidate: Candidate): Entry {
  if (typeof candidate === 'number')
    return { candidate, count: candidate, isExact: false, leads: [], mayBeSlow: false };
  const { syntax, extent, args } = candidate;
  const leads = extent === 'contains' || syntax === 'literal' ? [] : args.map((arg) => leadOf(syntax, arg));
  return { candidate, count: args.length, isExact: extent === 'exact', leads, mayBeSlow: !isPlain(candidate) };
}

function mayFit({ count, isExact, leads }: Entry, args: readonly Bytes[]): boolean {
  if (isExact ? args.length !== count : args.length < count) return false;
  for (let index = 0; index < leads.length; index++) if (!args[index]?.startsWith(leads[index] as Bytes)) return false;
  return true;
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

function fits(rule: Rule, args: readonly Bytes[], texts: string[], test: Test): boolean {
  const accept = accepts(rule, args, texts, test);
  if (rule.extent === 'contains') return unplaced(rule, args.length, accept).length === 0;
  return rule.args.every((_, index) => accept(index, index));
}
