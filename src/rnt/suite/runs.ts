import type { Refusal } from '../../system/errors';
import type { CaseDescription, SuiteDescription, Variant } from './case';
import type { Case } from './find';
import { readTable } from './table';

// The one step that turns cases into their runs: a row of a table, under a shell. All that follows sees only runs.

/** A run, or a case that cannot be read. */
export type Candidate = { run: CaseDescription; suite: SuiteDescription } | { run: Case; refusal: Refusal };

/** The suites of these runs, each with its own. */
export function suitesOf(chosen: readonly Candidate[]): SuiteDescription[] {
  const suites: SuiteDescription[] = [];
  for (const candidate of chosen) {
    if ('refusal' in candidate) throw candidate.refusal;
    if (suites.at(-1)?.dir !== candidate.suite.dir) suites.push({ ...candidate.suite, cases: [] });
    suites.at(-1)?.cases.push(candidate.run);
  }
  return suites;
}

export function runsOf(testCase: CaseDescription): CaseDescription[] {
  const { table, settings } = testCase;
  if (!table && settings.shells.length === 0) return [testCase];
  const all: Variant[] = [];
  for (const row of table ? readTable(table) : [undefined])
    for (const shell of settings.shells.length > 0 ? settings.shells : [undefined]) {
      const label = `[${[row?.name, shell?.name].filter(Boolean).join(', ')}]`;
      all.push({ label, row: row?.name, values: row?.values ?? new Map(), shell, all });
    }
  return all.map((variant) => ({ ...testCase, variant }));
}
