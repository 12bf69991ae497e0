import { Refusal } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import {
  type CaseDescription,
  type CaseFiles,
  type Finding,
  type SuiteDescription,
  type SuiteFiles,
  codeOfCase,
  textsAt,
  textsOf,
} from '../suite/case';
import type { Configuration } from '../suite/configuration';
import type { Case, Place } from '../suite/find';
import { readCaseFiles, readSuiteFiles } from '../suite/read';
import { type Candidate, runsOf } from '../suite/select';
import { slipsInTable } from './columns';
import { slipsInLacks } from './lacks';
import { slipsInMarkers } from './markers';
import { slipsInCase, slipsInSuite } from './names';
import { doubtsAboutPost, wordsOf } from './script-text';

// Reading with the search for slips, which is how the rest of rnt reads.

/** With no cases yet. It throws, as `readCase` does, if a guard or an option may be lost. */
export function readSuite(configuration: Configuration, place: Place): SuiteDescription {
  const files = lintedSuite(place);
  refuse(files.findings);
  return { ...place, ...files, settings: configuration.ofSuite(place), cases: [] };
}

export function readCase(
  configuration: Configuration,
  suite: SuiteFiles,
  testCase: Omit<Case, 'variant'>,
): CaseDescription {
  const files = lintedCase(testCase, suite);
  refuse(files.findings);
  const { options } = files;
  const base = testCase.isFile ? testCase.suite.dir : testCase.dir;
  // Of a case that cannot be opened, the options are not known.
  const settings =
    files.contents.names.length === 0 && files.findings.length > 0
      ? configuration.ofSuite(testCase.suite)
      : configuration.ofCase(testCase.suite, options && { ...options, base });
  return Object.assign(files, testCase, { settings });
}

/** A case that cannot be read stops rnt only if it is chosen. */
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

export function lintedSuite(place: Place): SuiteFiles {
  const files = readSuiteFiles(place);
  files.findings.push(...slipsInSuite(files.contents, wordsOf(textsOf(files.scripts).join('\n'))));
  return files;
}

export function lintedCase(testCase: Pick<Case, 'dir' | 'path' | 'isFile'>, suite: SuiteFiles): CaseFiles {
  const files = readCaseFiles(testCase);
  const { contents, source } = files;
  const code = codeOfCase(suite, files);
  const used = wordsOf(code);
  files.findings.push(
    ...(source ? slipsInMarkers(source.archive, testCase.path, used) : []),
    ...slipsInCase(contents, used),
    ...slipsInLacks(files),
    ...doubtsAboutPost(files.scripts.post ? [suite.scripts['rnt.profile'], files.scripts['rnt.profile']] : []),
    ...slipsInTable(files, code),
  );
  return files;
}

function refuse(findings: readonly Finding[]): void {
  const [cause] = textsAt(findings, 'refusal');
  if (cause) throw new Refusal(cause);
}
