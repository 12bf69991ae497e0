import { prepareLog } from '../journal/write';
import { entryOf, frontendOf } from '../registry/layout';
import { TooSlow, matchWithin } from '../registry/match';
import type { Rule } from '../registry/rule';
import type { RuleSet } from '../registry/rule-set';
import { tolerate } from '../system/errors';
import { exists } from '../system/files';
import type { Bytes } from '../text/bytes';
import type { RuleCache } from './cache';
import { type Reply, replies } from './protocol';

/** The longest that one pattern may keep the other callers waiting. */
const BUDGET_MS = 25;
const PENALTY_MS = 5000;

const slowUntil = new WeakMap<RuleSet, number>();

/** Matches quickly or throws. A command that proved slow is left to its callers for a while. */
export function matchQuickly(rules: RuleSet, args: readonly Bytes[]): Rule | undefined {
  if (Date.now() < (slowUntil.get(rules) ?? 0)) throw new TooSlow('');
  try {
    return matchWithin(BUDGET_MS, rules, args);
  } catch (error) {
    if (!(error instanceof TooSlow)) throw error;
    slowUntil.set(rules, Date.now() + PENALTY_MS);
    // The error names the rule, whose arguments do not belong in the broker's log.
    throw new TooSlow('a slow pattern: its callers will match it themselves');
  }
}

/** Names the backend for a call, or gives undefined to leave that to the shim. It changes nothing that a fallback would then do twice. */
export function answerCall(cache: RuleCache, fields: readonly Bytes[]): Reply | undefined {
  const [bindir = '', command = '', ...args] = fields;
  if (!bindir.startsWith('/') || !/^(?:\/|[^/]+$)/.test(command)) return undefined;
  const rules = cache.open(bindir, command);
  const rule = matchQuickly(rules, args);
  // A caller in another mount namespace has a bindir that we cannot see. "Mismatch" would be a lie.
  if (!rule && !exists(frontendOf(bindir, command))) return undefined;
  tolerate(['EACCES', 'EPERM', 'EROFS', 'ENOENT', 'ENOSPC'], () => prepareLog(bindir, entryOf(command), args));
  return replies.backend(Date.now(), rule?.place ?? '');
}
