import type { Call } from '../../journal/record';
import type { Bytes } from '../../text/bytes';
import type { Comparison, Pair } from '../compare/pair';

// All that happened in one run of a case. `src/rnt/run` fills it in, and nothing else looks
// at the case's directory to learn how it went.

export type Script = 'rnt.before' | 'rnt.setup' | 'cmd' | 'post' | 'rnt.teardown' | 'rnt.after';

export type Ending =
  | { kind: 'exit'; status: number }
  | { kind: 'timeout'; seconds: number }
  | { kind: 'interrupt' }
  /** A profile failed or ended the shell, so the script never began. */
  | { kind: 'unreached' }
  /** rnt does not know how the script ended, or could not start it. */
  | { kind: 'lost'; cause: Bytes };

export interface ScriptRun {
  ending: Ending;
  /** What a hook printed. */
  output?: Bytes;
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
  /** Under `--strict`: the rules with no `--times` that `cmd` defined and nothing called. */
  unused: Bytes[];
  /** Why calls that the case counts or lists may be missing. */
  doubts: Bytes[];
}

/** A call of `cmd`, as the hook of `--faults` saw it. */
export interface Attempt {
  call: Call;
  status?: number;
  /** Whether the hook made it fail. */
  wasFailed: boolean;
}

export interface Stopped {
  command: Bytes;
  /** The fake whose body or real command ran it, if the command is faked and was hidden from that. */
  hiddenFrom?: Bytes;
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
  attempts: Attempt[];
  /** What `cmd` printed after the hook failed a call. */
  aftermath?: { out: Bytes; err: Bytes };
  /** Under `--strict`: the processes that had to be ended. */
  leftovers: Bytes[];
  /** By the sandbox. */
  stopped: Stopped[];
  /** Outputs that `post` removed, which count as empty. */
  discarded: Bytes[];
  /** What the case's form finds odd, a sentence each. */
  oddities: Bytes[];
  /** Expected files that `cmd` or `post` wrote. */
  rewritten: Bytes[];
  /** Whether `cmd` cleaned its outputs away. Those that it wrote itself cannot be put back. */
  wasSwept: boolean;
  /** Whether the case's bindir was gone at the end, and any count with it. */
  lostBindir: boolean;
  /** Outputs that the teardown changed, which count as they were before. */
  restored: Bytes[];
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
  calls: { listed: [], mismatches: [], errors: [], unmet: [], unused: [], doubts: [] },
  attempts: [],
  stopped: [],
  discarded: [],
  oddities: [],
  rewritten: [],
  wasSwept: false,
  lostBindir: false,
  restored: [],
  misSaved: [],
  leftovers: [],
  ignoredShebangs: [],
});

/** The status of a script, if it ran to its end. */
export function statusOf({ scripts }: Run, script: Script = 'cmd'): number | undefined {
  const ending = scripts[script]?.ending;
  return ending?.kind === 'exit' ? ending.status : undefined;
}
