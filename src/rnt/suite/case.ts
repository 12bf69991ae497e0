import type { Bytes } from '../../text/bytes';
import type { Finding } from '../lint/findings';
import type { Archive } from './archive';
import type { Case, Place } from './find';
import type { HOOKS } from './names';
import type { NamedShell, Settings } from './settings';

// What reading gives, before anything runs. Runs, updates and recordings all start from these.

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

/** What a suite's own files say. */
export interface SuiteFiles {
  scripts: Partial<Record<(typeof HOOKS)[number] | 'rnt.profile', Script>>;
  /** How reports name its `rnt.root`, if it has one. */
  root?: Bytes;
  findings: Finding[];
}

export interface SuiteDescription extends Place, SuiteFiles {
  settings: Settings;
  /** Those that are to run. */
  cases: CaseDescription[];
}

/** What a case's own files say. */
export interface CaseFiles {
  /** Of all that it holds at the top, less the outputs of an earlier run. */
  names: readonly Bytes[];
  /** With no `cmd`, and no error among the findings, the case has none. */
  scripts: Partial<Record<'cmd' | 'post' | 'rnt.profile', Script>>;
  /** The names of its expected files. */
  expectations: Bytes[];
  root?: Bytes;
  findings: Finding[];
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
  dialogue?: Source;
  table?: Source;
  variant?: Variant;
  /** A case file's text, and the sections in it, fixtures too. */
  source?: { text: Bytes; archive: Archive };
}
