import { Refusal } from '../../system/errors';
import { exists, list, mayAccess } from '../../system/files';
import { failureFileOf, outputsAmong } from './outputs';
import type { Case } from './suite';

export interface Selection {
  filter?: RegExp;
  failedOnly: boolean;
  /** `index` counts from 0. */
  shard?: { index: number; count: number };
}

export function selectCases(cases: Case[], { shard, filter, failedOnly }: Selection): Case[] {
  // The split comes first, so that a case's shard depends on the suite alone.
  const chosen = cases.filter(
    (testCase, index) =>
      (!shard || index % shard.count === shard.index) &&
      (!filter || filter.test(testCase.name)) &&
      (!failedOnly || hasFailed(testCase)),
  );
  const given = [shard && '--shard', filter && '--filter', failedOnly && '--failed'].filter(Boolean);
  if (chosen.length === 0 && given.length > 0) throw new Refusal(`no case matches ${given.join(' and ')}`);
  return chosen;
}

/** A failure leaves a file to say so, unless the case cannot run or its directory cannot be written. */
function hasFailed(testCase: Case): boolean {
  const { dir, isFile, suite } = testCase;
  if (isFile) return exists(failureFileOf(testCase)) || !mayAccess(suite.dir, 'write');
  if (!mayAccess(dir, 'write') || !mayAccess(dir, 'read')) return true;
  const entries = list(dir);
  return !entries.includes('cmd') || outputsAmong(dir, entries).length > 0;
}
