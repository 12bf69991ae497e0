import type { Call } from '../../journal/record';
import { explain } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import type { Content } from '../expect/content';
import type { Comparison, Pair } from '../expect/pair';
import type { Ending } from '../place/host';
import type { Stopped } from '../place/sandbox/sandbox';

// All that happened in one run of a case. Nothing looks at the case's directory to learn how it went.

export type ScriptName = 'rnt.before' | 'rnt.setup' | 'cmd' | 'post' | 'rnt.teardown' | 'rnt.after';

export interface ScriptRun {
  ending: Ending;
  /** What a hook printed, or what a terminal showed. */
  output?: Bytes;
  /** Tells of the answers that it never asked for. */
  unasked?: Bytes;
}

/** One expectation, and how the case differs from it, if it does. */
export interface Check {
  pair: Pair;
  difference?: Comparison;
}

export interface Calls {
  /** In `fake log`'s form, and cut short if there are very many. */
  listed: Bytes[];
  /** Each different one, and whether an expected file shows it. */
  mismatches: { call: Call; isExpected: boolean }[];
  /** Those that a fake could not answer for a reason of its own. */
  errors: Bytes[];
  /** The explanation of each `--times` that does not hold. */
  unmet: Bytes[];
  /** Those of them for a rule that was called too often, and for one that must never be. */
  exceeded: Bytes[];
  forbidden: Bytes[];
  /** Under `--strict`: the rules with no `--times` that `cmd` defined and nothing called. */
  unused: Bytes[];
  /** Why calls that the case counts or lists may be missing. */
  doubts: Bytes[];
}

export interface Run {
  lacksCmd: boolean;
  isStrict: boolean;
  /** The scripts that were started. */
  scripts: Partial<Record<ScriptName, ScriptRun>>;
  /** Set if the case asked to be skipped. */
  skipReason?: Bytes;
  /** Files that could not be used and other troubles of rnt's, a sentence each. */
  errors: Bytes[];
  /** By the names of their files, as they were compared. */
  outputs: Map<Bytes, Content>;
  /** Those of them that had a file, and any other `.actual` that was left. */
  files: Bytes[];
  checks: Check[];
  calls: Calls;
  /** Under `--strict`: the processes that had to be ended. */
  leftovers: Bytes[];
  /** By the sandbox. */
  stopped: Stopped[];
  /** What is odd about the run, a sentence each. It matters if the case passes. */
  warnings: Bytes[];
  /** What was odd about the case when it was read. A doubt is an error if the case fails. */
  read: { warnings: Bytes[]; doubts: Bytes[]; notes: Bytes[] };
  /** Whether `cmd` cleaned its outputs away. Those that it wrote itself cannot be put back. */
  wasSwept: boolean;
  /** Scripts that a shell misreads, each with its cause. */
  misSaved: Bytes[];
  /** Scripts whose `#!` line asks for another interpreter than they got. */
  ignoredShebangs: Bytes[];
}

export const emptyRun = (): Run => ({
  lacksCmd: false,
  isStrict: false,
  scripts: {},
  errors: [],
  outputs: new Map(),
  files: [],
  checks: [],
  calls: { listed: [], mismatches: [], errors: [], unmet: [], exceeded: [], forbidden: [], unused: [], doubts: [] },
  stopped: [],
  warnings: [],
  read: { warnings: [], doubts: [], notes: [] },
  wasSwept: false,
  misSaved: [],
  leftovers: [],
  ignoredShebangs: [],
});

export const failedRun = (error: unknown): Run => ({ ...emptyRun(), errors: [explain(error)] });

/** The status of a script, if it ran to its end. */
export function statusOf({ scripts }: Pick<Run, 'scripts'>, script: ScriptName = 'cmd'): number | undefined {
  const ending = scripts[script]?.ending;
  return ending?.kind === 'exit' ? ending.status : undefined;
}
