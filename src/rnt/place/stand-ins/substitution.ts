import type { Bytes } from '../../../text/bytes';
import type { View } from '../worker';

export type Bind = readonly [source: Bytes, target: Bytes];

/** What a run wants of a substitution. */
export interface Wanted {
  /** For its own files. It has a plain name, and others may pass through it. */
  dir: Bytes;
  /** Each other text, and the real path of the script in whose place it is to stand. */
  files: readonly Bind[];
  /** A directory of which each worker has its own. Scripts reach it as `PATH${VARIABLE-}`. */
  meeting: { path: Bytes; variable: string };
  /** The real directories in which the tests run, the most important first. */
  places: readonly Bytes[];
  cwd: Bytes;
}

/** Other texts in some scripts' places, for the tests alone. The user's scripts are never written. */
export interface Substitution {
  /** Why the tests would meet this script as it is, if they would. */
  whyLeft(script: Bytes): Bytes | undefined;
  /** For a worker that has this directory at the meeting place. */
  viewOf(own: Bytes): View;
  /** Whether a script that has lost its variables still finds its worker's directory. */
  readonly needsNoVariable: boolean;
  /** Set for a copy: its top, and a way to make some of its entries anew from the project's. */
  readonly copy?: { top: Bytes; restore: (paths: readonly Bytes[]) => void };
  /** A path, or a word that holds some, as the tests must have it. */
  inside: (word: Bytes) => Bytes;
  /** Text with the user's paths in it. */
  outside: (text: Bytes) => Bytes;
  /** Whether a report with this text may tell of a difference that only the substitution has made. */
  showsIn(text: Bytes): boolean;
  /** The scripts that these texts, or the caller's PATH, may lead to past their substitutes. */
  bypassed(texts: readonly Bytes[]): Bytes[];
  /** Makes lasting what the tests have written, unless it holds `mark`. Gives a warning for each file that it has not. */
  bringBack(mark: Bytes, isRnt: boolean): Bytes[];
  /** Whether a process still needs it, as far as can be known. */
  isInUse(): boolean;
}
