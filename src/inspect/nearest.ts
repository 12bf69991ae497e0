import { accepts, unplaced } from '../registry/match';
import { type Rule, showRule } from '../registry/rule';
import type { Bytes } from '../text/bytes';
import { withinTime } from '../text/pattern';
import { showWord } from '../text/quote';

const BUDGET_MS = 500;

interface Distance {
  rule: Rule;
  /** Each difference, in words. */
  differences: Bytes[];
  /** Settles ties: arguments that agree count most, then the bytes that the others start with. */
  likeness: number;
}

/** Lines that name the rule nearest to a mismatched call, and the argument that differs. */
export function explainMismatch(command: Bytes, args: readonly Bytes[], rules: readonly Rule[]): Bytes[] {
  if (rules.length === 0) return [`${showWord(command)} has no rules`];
  const distances = withinTime(BUDGET_MS, () => rules.map((rule) => measure(rule, args)))?.value ?? [];
  const [nearest] = distances.sort((a, b) => a.differences.length - b.differences.length || b.likeness - a.likeness);
  if (!nearest) return ['a pattern is too slow for this call'];
  return [
    `nearest rule: ${showRule(command, nearest.rule)}`,
    nearest.differences[0] ?? 'it did not answer at the time of the call',
  ];
}

function measure(rule: Rule, args: readonly Bytes[]): Distance {
  const accept = accepts(rule, args);
  const show = (word: Bytes | undefined): Bytes => (word === undefined ? 'nothing' : showWord(word));
  if (rule.extent === 'contains') {
    const differences = unplaced(rule, args.length, accept).map((index) => `no argument is ${show(rule.args[index])}`);
    return { rule, differences, likeness: (rule.args.length - differences.length) * 1000 };
  }
  const distance: Distance = { rule, differences: [], likeness: 0 };
  const length = rule.extent === 'exact' ? Math.max(rule.args.length, args.length) : rule.args.length;
  for (let index = 0; index < length; index++) {
    const [wanted, got] = [rule.args[index], args[index]];
    if (wanted !== undefined && accept(index, index)) {
      distance.likeness += 1000;
    } else {
      distance.differences.push(`argument ${index + 1}: expected ${show(wanted)}, received ${show(got)}`);
      for (let at = 0; at < 999 && wanted?.[at] !== undefined && wanted[at] === got?.[at]; at++) distance.likeness++;
    }
  }
  return distance;
}
