import type { Bytes } from '../../../text/bytes';
import type { ProjectCopy } from '../copy/project';
import type { View } from '../worker';

export type Bind = readonly [source: Bytes, target: Bytes];

/** What a run wants of a substitution. */
export interface Wanted {
  /** For its own files. It has a plain name, and others may pass through it. */
  dir: Bytes;
  /** Each other text, and the real path of the script in whose place it is to stand. */
  files: readonly Bind[];
  /** A directory of which each worker has its own. Scripts reach it as `PATH${VARIABLE-}`. */
  probeDirectory: { path: Bytes; variable: string };
  /** The real directories in which the tests run, the most important first. */
  places: readonly Bytes[];
  cwd: Bytes;
}

/** Other texts in some scripts' places, for the tests alone. The user's scripts are never written. */
export interface Substitution {
  /** Set unless there are mounts. */
  readonly copy?: ProjectCopy;
  /** For a worker that has this directory as the probe directory. */
  viewOf(own: Bytes): View;
  /** A path, or a word that holds some, as the tests must have it. */
  inside: (word: Bytes) => Bytes;
  /** The scripts that these texts, or the caller's PATH, may lead to past their substitutes. */
  bypassed(texts: readonly Bytes[]): Bytes[];
  /** Whether a process still needs it, as far as can be known. */
  isInUse(): boolean;
}
