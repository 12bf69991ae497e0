import { countCalls, countKey, selectCalls } from '../journal/query';
import { isFaked, isStubbed, listCommands } from '../registry/bindir';
import { type Rule, showRule } from '../registry/rule';
import { type RuleSet, openRules } from '../registry/rule-set';
import { type RuleSettings, type Times, parseBackend } from '../shim/backend';
import { read } from '../system/files';
import { type Bytes, decode } from '../text/bytes';
import { plural, showWord } from '../text/quote';
import type { RuleView } from './views';

/** A rule that answers now, with what its backend says of it. */
export interface LiveRule {
  rules: RuleSet;
  rule: Rule;
  /** None for a backend that someone else wrote. */
  settings?: RuleSettings;
  /** The key of its count in the log. */
  key: Bytes;
}

/** Whether a rule expects anything of its calls, which must then all be in the log. */
export const hasExpectation = ({ settings }: LiveRule): boolean => Boolean(settings?.times ?? settings?.ordered);

export const liveRules = (sets: readonly RuleSet[]): LiveRule[] =>
  sets.flatMap((rules) =>
    rules.all().flatMap((rule) => {
      const text = read(rules.implOf(rule));
      if (text === undefined) return [];
      const settings = parseBackend(text)?.settings;
      const key = countKey({ rule: settings?.id ?? '', command: rules.command, backend: rule.place });
      return { rules, rule, settings, key };
    }),
  );

export const liveRulesIn = (bindir: Bytes): LiveRule[] =>
  liveRules(listCommands(bindir).map((command) => openRules(bindir, command)));

/** Tells of a name that can have no calls, where "none" could be read as a fact about the real command. */
export function whyUnknown(bindir: Bytes, command: Bytes): Bytes | undefined {
  if (isFaked(bindir, command) || isStubbed(bindir, command)) return undefined;
  const [call] = selectCalls(bindir, { prefix: [command] });
  return call ? undefined : `${showWord(command)} is not faked, so its calls are not logged`;
}

export function viewRules(bindir: Bytes): RuleView[] {
  const counts = countCalls(bindir);
  return liveRulesIn(bindir).map((rule) => viewRule(rule, counts));
}

export const viewRule = ({ rules, rule, settings, key }: LiveRule, counts: Map<Bytes, number>): RuleView => ({
  command: decode(rules.command),
  args: rule.args.map(decode),
  rule: decode(showRule(rules.command, rule)),
  syntax: rule.syntax,
  extent: rule.extent,
  steps: settings?.steps ?? 1,
  ...(settings?.times && { times: settings.times }),
  ...(settings?.ordered && { ordered: true }),
  calls: counts.get(key) ?? 0,
  impl: decode(rules.implOf(rule)),
});

export function showLiveRule({ rules, rule, settings, key }: LiveRule, counts: Map<Bytes, number>): Bytes {
  const notes = [plural(counts.get(key) ?? 0, 'call')];
  if (settings?.times) notes.push(`expects ${showTimes(settings.times)}`);
  if (settings?.ordered) notes.push('ordered');
  if (settings && settings.steps > 1) notes.push(`${settings.steps} steps`);
  return `${showRule(rules.command, rule)} # ${notes.join(', ')}`;
}

export function showTimes({ min, max }: Times): string {
  if (max === undefined) return `at least ${plural(min, 'call')}`;
  return min === max ? plural(min, 'call') : `${min} to ${plural(max, 'call')}`;
}
