import { findFirstCalls } from '../journal/query';
import { showRule } from '../registry/rule';
import type { Bytes } from '../text/bytes';
import type { LiveRule } from './rules';

export interface Disorder {
  headline: Bytes;
  details: Bytes[];
}

/** One for each `--ordered` rule whose first call came too early. A rule whose `--times` allows 0 may be passed over. */
export function findDisorder(bindir: Bytes, live: readonly LiveRule[]): Disorder[] {
  const numberOf = ({ settings }: LiveRule): number => settings?.ordered ?? 0;
  const ordered = live.filter(numberOf).sort((one, other) => numberOf(one) - numberOf(other));
  if (ordered.length < 2) return [];
  const firstCalls = findFirstCalls(bindir);
  const show = ({ rules, rule }: LiveRule): Bytes => showRule(rules.command, rule);
  const offsetOf = ({ key }: LiveRule): number => firstCalls.get(key) ?? Infinity;
  const expected = ordered.filter(({ key, settings }) => firstCalls.has(key) || settings?.times?.min !== 0);

  return expected.flatMap((rule, index) => {
    const awaited = expected.slice(0, index).find((earlier) => offsetOf(earlier) > offsetOf(rule));
    if (!awaited) return [];
    const never = firstCalls.has(awaited.key) ? '' : ', which was never called';
    return {
      headline: `${show(rule)}: called out of order`,
      details: [`--ordered wants it after ${show(awaited)}${never}`],
    };
  });
}
