import { addToCounts, countKey } from '../journal/query';
import { readLog } from '../journal/read';
import { type Call, isMismatch, logPath, tellDamaged } from '../journal/record';
import { frontendOf } from '../registry/layout';
import { showRule } from '../registry/rule';
import { isFrontend } from '../shim/frontend';
import { exists, mayAccess, readStart } from '../system/files';
import type { Bytes } from '../text/bytes';
import { plural, showCommand, showWord } from '../text/quote';
import { showCall } from './calls';
import { explainMismatch } from './nearest';
import { findDisorder } from './ordered';
import { type LiveRule, hasExpectation, showTimes } from './rules';

const CALLS_SHOWN = 10;
const MISMATCHES_SHOWN = 100;

export interface Verdict {
  /** One explanation for each `--times` or `--ordered` that does not hold. */
  unmet: Bytes[];
  /** Those of them for a rule that was called too often, and of those the ones for a rule that must never be. */
  exceeded: Bytes[];
  forbidden: Bytes[];
  /** Why the counts cannot be trusted. */
  doubts: Bytes[];
  hasMismatches: boolean;
  /** One for each different call that matched nothing. It may try slow patterns. */
  explainMismatches: () => Bytes[];
}

export interface VerifyOptions {
  /** By rule, a number of calls that do not count. */
  uncounted?: ReadonlyMap<Bytes, number>;
  /** The only commands whose calls matter. Default: all. */
  commands?: readonly Bytes[];
}

export function verify(bindir: Bytes, live: readonly LiveRule[], { uncounted, commands }: VerifyOptions = {}): Verdict {
  const counts = new Map<Bytes, number>();
  const samples = new Map(live.filter(({ settings }) => settings?.times).map(({ key }) => [key, [] as Bytes[]]));
  const mismatches = new Map<Bytes, { call: Call; count: number }>();
  const errors = new Set<Bytes>();
  let unlisted = 0;
  let damaged = 0;

  for (const record of readLog(bindir)) {
    addToCounts(counts, record);
    if (record.kind === 'damaged') damaged++;
    if (record.kind !== 'call' || commands?.includes(record.command) === false) continue;
    const sample = samples.get(countKey(record));
    if (sample && sample.length < CALLS_SHOWN) sample.push(showCommand(record.command, record.args));
    if (record.error && errors.size < MISMATCHES_SHOWN) errors.add(block(showCall(record), []));
    // A stub's calls are for `unstub` to judge.
    if (!isMismatch(record) || record.rule === 'stub') continue;
    const line = showCommand(record.command, record.args);
    const known = mismatches.get(line);
    if (known) known.count++;
    else if (mismatches.size < MISMATCHES_SHOWN) mismatches.set(line, { call: record, count: 1 });
    else unlisted++;
  }

  const broken = live.flatMap(({ rules, rule, settings, key }) => {
    const count = (counts.get(key) ?? 0) - (uncounted?.get(key) ?? 0);
    const times = settings?.times;
    if (!times || (count >= times.min && count <= (times.max ?? count))) return [];
    const sample = samples.get(key) ?? [];
    const rest = count > sample.length && sample.length > 0 ? [`and ${count - sample.length} more`] : [];
    const headline = `${showRule(rules.command, rule)}: expected ${showTimes(times)}, received ${count}`;
    // It is easily taken for the count of one answer.
    const steps =
      settings.steps > 1
        ? [`--times counts the whole rule, with all its ${settings.steps} answers; the last --times given holds`]
        : [];
    return {
      text: block(headline, [...sample, ...rest, ...steps]),
      isExceeded: count > times.min,
      isForbidden: times.max === 0,
    };
  });
  const [unmet, exceeded, forbidden] = [
    [
      ...broken.map(({ text }) => text),
      ...findDisorder(bindir, live).map(({ headline, details }) => block(headline, details)),
    ],
    broken.flatMap(({ text, isExceeded }) => (isExceeded ? text : [])),
    broken.flatMap(({ text, isForbidden }) => (isForbidden ? text : [])),
  ];

  const doubts = [...errors];
  if (damaged > 0) doubts.push(block(tellDamaged(damaged), []));
  if (live.length > 0 && !mayAccess(exists(logPath(bindir)) ? logPath(bindir) : bindir, 'write'))
    doubts.push(block('the log cannot be written, so calls may be missing', []));
  for (const command of new Set(live.filter(hasExpectation).map(({ rules }) => rules.command))) {
    const fault = whyUnreached(frontendOf(bindir, command));
    if (fault) doubts.push(block(`the fake ${showWord(command)} ${fault}, so the real one may have run`, []));
  }

  const explainMismatches = (): Bytes[] => {
    const others = [...mismatches].map(([line, { call, count }]) => {
      const candidates = live.filter(({ rules }) => rules.command === call.command).map(({ rule }) => rule);
      const headline = `mismatch: ${line}${count > 1 ? ` (${count} times)` : ''}`;
      return block(headline, explainMismatch(call.command, call.args, candidates));
    });
    if (unlisted > 0)
      others.push(block(`and ${plural(unlisted, 'more mismatched call')}: see fake log --mismatches`, []));
    return others;
  };
  return { unmet, exceeded, forbidden, doubts, hasMismatches: mismatches.size > 0, explainMismatches };
}

function whyUnreached(frontend: Bytes): string | undefined {
  if (!mayAccess(frontend, 'execute')) return 'cannot be executed';
  return isFrontend(readStart(frontend, 65536)) ? undefined : 'has been overwritten';
}

const block = (headline: Bytes, details: Bytes[]): Bytes =>
  `fake: verify: ${headline}\n${details.map((line) => `  ${line}\n`).join('')}`;
