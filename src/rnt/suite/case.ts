import type { Bytes } from '../../text/bytes';
import { isExpectation } from '../expect/kinds';
import type { Archive } from './archive';
import type { Contents } from './contents';
import type { Case, Place } from './find';
import type { NamedShell, Settings } from './settings';

// What reading gives, before anything runs.

export interface Script {
  name: Bytes;
  /** How reports name it. */
  label: Bytes;
  text: Bytes;
}

/** A file of lines that rnt reads. */
export interface Source {
  text: Bytes;
  /** How messages name one of its lines. */
  place: (line: number) => Bytes;
}

/** Something amiss that reading a case or a suite has shown. */
export interface Finding {
  /**
   * `refusal` stops the run, since a guard may be lost. `error` fails the case without running it. `doubt` is an
   * error only if the case fails. `warning` is a failure under `--strict`, and `note` never is.
   */
  level: 'refusal' | 'error' | 'doubt' | 'warning' | 'note';
  text: Bytes;
}

export const textsAt = (findings: readonly Finding[], ...levels: Finding['level'][]): Bytes[] =>
  findings.flatMap((finding) => (levels.includes(finding.level) ? finding.text : []));

/** What the own files of a suite or a case say. */
export interface Files<Name extends string> {
  contents: Contents;
  scripts: Partial<Record<Name, Script>>;
  /** How reports name its `rnt.root`, if it has one. */
  root?: Bytes;
  findings: Finding[];
}

export type SuiteFiles = Files<(typeof HOOKS)[number] | 'rnt.profile'>;

export interface SuiteDescription extends Place, SuiteFiles {
  settings: Settings;
  /** Those that are to run. */
  cases: CaseDescription[];
}

export interface CaseFiles extends Files<'cmd' | 'post' | 'rnt.profile'> {
  /** Another if the case has been saved since. */
  stamp: string;
  /** The names of its expected files. */
  expectations: Bytes[];
  options?: Source;
  dialogue?: Source;
  table?: Source;
  /** A case file's text, and the sections in it, fixtures too. */
  source?: { text: Bytes; archive: Archive };
}

/** One of a case's runs: a row of its table, under one of its shells. */
export interface Variant {
  /** Follows the case's name: `[1.9, dash]`. */
  label: Bytes;
  row?: Bytes;
  values: ReadonlyMap<string, Bytes>;
  shell?: NamedShell;
  /** All of the case's, chosen or not. */
  all: readonly Variant[];
}

export interface CaseDescription extends Case, CaseFiles {
  /** Its options and guards, with its suite's and the command line's. */
  settings: Settings;
  variant?: Variant;
}

export const textsOf = (scripts: Partial<Record<string, Script>>): Bytes[] =>
  Object.values(scripts).map((script) => script?.text ?? '');

/** All that runs for a case, as one text. */
export const codeOfCase = (suite: SuiteFiles, { scripts }: CaseFiles): Bytes =>
  [...textsOf(suite.scripts), ...textsOf(scripts)].join('\n');

// The names that mean something to rnt.

export const HOOKS = ['rnt.before', 'rnt.setup', 'rnt.teardown', 'rnt.after'] as const;

const OWN_IN_EITHER = ['rnt.options', 'rnt.profile', 'rnt.root'];

export const OWN_IN_CASE_ALONE = ['rnt.dialogue', 'rnt.table'];

export const OWN_IN_SUITE = [...OWN_IN_EITHER, ...HOOKS];

/** The outputs that rnt itself writes. */
export const OUTPUTS = ['out', 'err', 'exit', 'post', 'calls', 'files'];

/** Whether rnt reads a file of this name in a case. */
export const isMeaningful = (name: Bytes): boolean =>
  ['cmd', 'post', 'README', 'faults.allowed', ...OWN_IN_EITHER, ...OWN_IN_CASE_ALONE].includes(name) ||
  isExpectation(name);
