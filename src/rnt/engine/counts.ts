import { type LiveRule, hasExpectation } from '../../inspect/rules';
import { verify } from '../../inspect/verify';
import { type Notes, shortened } from '../../journal/notes';
import { countCalls } from '../../journal/query';
import { readLog } from '../../journal/read';
import { showRule } from '../../registry/rule';
import { exists } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { plural, visible } from '../../text/quote';
import type { Calls } from './run';

export interface Counts extends Pick<Calls, 'unmet' | 'exceeded' | 'forbidden' | 'doubts'> {
  /** Set if calls may be missing, and nothing counts on them. */
  warning?: Bytes;
}

/** Checks each `--times` and `--ordered` of a bindir, and that it still has the rules and calls that were noted. With `listsCalls`, they all matter. */
export function checkCounts(
  bindir: Bytes,
  live: readonly LiveRule[],
  notes: Notes,
  listsCalls: boolean,
  uncounted?: ReadonlyMap<Bytes, number>,
): Counts {
  const isCounted = live.some(hasExpectation);
  const {
    unmet = [],
    exceeded = [],
    forbidden = [],
    doubts = [],
  } = isCounted ? verify(bindir, live, { uncounted }) : {};
  const counts = notes.replaced.length > 0 ? countCalls(bindir) : undefined;
  for (const { rule, id, max } of notes.replaced) {
    const count = (counts?.get(id) ?? 0) - (uncounted?.get(id) ?? 0);
    const text = `calls: ${visible(rule)}: allowed ${plural(max, 'call')}, and had received ${count} when it was defined again\n`;
    if (count > max) for (const list of [unmet, exceeded, ...(max === 0 ? [forbidden] : [])]) list.push(text);
  }
  const present = new Set(
    notes.counted.size > 0 ? live.map(({ rules, rule }) => shortened(showRule(rules.command, rule))) : [],
  );
  const lostRules = [...notes.counted.keys()].filter((rule) => !present.has(rule));
  const loss = whyCallsAreLost(bindir, notes);
  const matters = isCounted || counts !== undefined || listsCalls || notes.hasUnlogged || lostRules.length > 0;
  const causes = [
    ...(loss && matters ? [loss] : []),
    ...lostRules.map((rule) => `this rule was removed by hand, so its --times cannot be checked: ${visible(rule)}`),
  ];
  return {
    unmet,
    exceeded,
    forbidden,
    doubts: [...doubts, ...causes.map((cause) => `calls: ${cause}\n`)],
    warning: loss && !matters ? `${loss}, so no mismatch among them was checked` : undefined,
  };
}

function whyCallsAreLost(bindir: Bytes, { calls, hasUnlogged }: Notes): Bytes | undefined {
  if (hasUnlogged) return "a call could not be logged, as when the disk of rnt's temporary directory is full";
  if (!exists(bindir)) return 'the case removed $FAKE_BINDIR, and the log of its calls with it';
  let missing = calls;
  for (const record of calls > 0 ? readLog(bindir) : []) missing -= record.kind === 'tally' ? record.count : 1;
  return missing > 0
    ? `the log in $FAKE_BINDIR was removed, emptied or made read-only, and lacks ${plural(missing, 'call')}`
    : undefined;
}
