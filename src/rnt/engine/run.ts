import type { Call } from '../../journal/record';
import type { Bytes } from '../../text/bytes';
import type { Comparison, Pair } from '../expect/pair';

// All that happened in one run of a case. `src/rnt/run` gives it, and nothing else looks
// at the case's directory to learn how it went.

export type Script = 'rnt.before' | 'rnt.setup' | 'cmd' | 'post' | 'rnt.teardown' | 'rnt.after';

export type Ending =
  | { kind: 'exit'; status: number }
  | { kind: 'timeout'; seconds: number }
  | { kind: 'interrupt' }
  /** It waited for an answer that there is none of. */
  | { kind: 'stalled'; cause: Bytes }
  /** A profile failed or ended the shell, so the script never began. */
  | { kind: 'unreached' }
  /** rnt does not know how the script ended, or could not start it. */
  | { kind: 'lost'; cause: Bytes };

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

export interface Stopped {
  command: Bytes;
  /** The fake whose body or real command ran it, if the command is faked and was hidden from that. */
  hiddenFrom?: Bytes;
  /** A `fake` line for each of its first different calls. */
  rules: Bytes[];
}

export interface Run {
  lacksCmd: boolean;
  isStrict: boolean;
  /** The scripts that were started. */
  scripts: Partial<Record<Script, ScriptRun>>;
  /** Set if the case asked to be skipped. */
  skipReason?: Bytes;
  /** Files that could not be used and other troubles of rnt's, a sentence each. */
  errors: Bytes[];
  checks: Check[];
  calls: Calls;
  /** Under `--strict`: the processes that had to be ended. */
  leftovers: Bytes[];
  /** By the sandbox. */
  stopped: Stopped[];
  /** What is odd about the run, a sentence each. It matters if the case passes. */
  warnings: Bytes[];
  /** What was odd about the case when it was read. A doubt is an error if the case fails. */
  read: { warnings: Bytes[]; doubts: Bytes[] };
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
  checks: [],
  calls: { listed: [], mismatches: [], errors: [], unmet: [], exceeded: [], forbidden: [], unused: [], doubts: [] },
  stopped: [],
  warnings: [],
  read: { warnings: [], doubts: [] },
  wasSwept: false,
  misSaved: [],
  leftovers: [],
  ignoredShebangs: [],
});

/** The status of a script, if it ran to its end. */
export function statusOf({ scripts }: Pick<Run, 'scripts'>, script: Script = 'cmd'): number | undefined {
  const ending = scripts[script]?.ending;
  return ending?.kind === 'exit' ? ending.status : undefined;
}
