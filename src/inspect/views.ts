// The public shapes. They import nothing, so the library's types do not need Node's.

/** A call, as `fake log --json`, the control API and the library give it. */
export interface CallView {
  command: string;
  args: string[];
  cwd: string;
  matched: boolean;
  /** The rule that answered, as `fake --list` shows it. */
  rule: string | null;
  /** Why the fake could not answer. */
  error?: string;
  /** Which answer of a sequence, from 1. */
  step?: number;
  pid: number;
  /** ISO 8601. Known when a broker answered. */
  time?: string;
  /** The name of the rnt case or bats test that made the call. */
  case?: string;
  /** Set if the rule has `--cwd`. */
  keepsCwd?: boolean;
  stdin?: string;
  /** Set where a broker has not kept a long `stdin`. */
  stdinOmitted?: boolean;
  /** With `--file`: one for each file that a place names. With no `content`, `state` says why, such as "missing". */
  files?: { place: string; state: string; content?: string }[];
  /** A variable that was unset is null. */
  env?: Record<string, string | null>;
}

/** A rule, as `fake --list --json`, the control API and the library give it. */
export interface RuleView {
  command: string;
  args: string[];
  /** As `fake --list` shows it. */
  rule: string;
  syntax: 'literal' | 'glob' | 'regex';
  extent: 'exact' | 'prefix' | 'contains';
  steps: number;
  times?: { min: number; max?: number };
  /** Set with `--ordered`. */
  ordered?: boolean;
  calls: number;
  impl: string;
}
