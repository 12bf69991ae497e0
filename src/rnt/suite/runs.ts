import { Refusal } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import type { CaseDescription, SuiteDescription, Variant } from './case';
import type { Configuration } from './configuration';
import type { Case } from './find';
import { readCase, readSuite } from './read';
import { readTable } from './table';

// The one step that turns cases into their runs: a row of a table, under a shell. All that follows sees only runs.

/** A run, or a case that cannot be read. That stops rnt only if the case is chosen. */
export type Candidate = { run: CaseDescription; suite: SuiteDescription } | { run: Case; refusal: Refusal };

export function readRuns(configuration: Configuration, cases: readonly Case[]): Candidate[] {
  const suites = new Map<Bytes, SuiteDescription>();
  return cases.flatMap((testCase): Candidate[] => {
    try {
      const suite = suites.get(testCase.suite.dir) ?? readSuite(configuration, testCase.suite);
      suites.set(suite.dir, suite);
      return runsOf(readCase(configuration, suite, testCase)).map((run) => ({ run, suite }));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return [{ run: testCase, refusal: error }];
    }
  });
}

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

function runsOf(testCase: CaseDescription): CaseDescription[] {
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
