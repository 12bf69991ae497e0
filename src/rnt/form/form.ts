import type { Bytes } from '../../text/bytes';
import type { Side } from '../compare/pair';
import type { Verdict } from '../judge/verdict';
import type { IsMisread } from '../update/merge';

/** The directory in which a case runs. */
export interface Files {
  readonly dir: Bytes;
  /** A file in `dir`, and how reports name it. */
  side(name: Bytes): Side & { file: Bytes };
}

/** What differs between a case that is a directory and one that is a file. */
export interface Form extends Files {
  /** Lines that an expected file of this case cannot hold as they are. */
  readonly isMisread?: IsMisread;
  /** Makes `dir` ready for a run. Throws if the case cannot be used. */
  prepare(): void;
  description(): Bytes | undefined;
  /** Makes lasting what `--update` has written to these files in `dir`. */
  save(names: readonly Bytes[]): Promise<void>;
  /** Leaves what tells of a failure, and otherwise nothing. */
  finish(failure: Verdict | undefined): void;
}
