import type { Bytes } from '../../../text/bytes';
import type { Verdict } from '../../engine/verdict';
import type { Side } from '../../expect/pair';
import type { CaseDescription, CaseFiles, SuiteFiles } from '../../suite/case';

/** What differs between a case that is a directory and one that is a file. */
export interface Form {
  /** The directory in which the case runs. */
  readonly dir: Bytes;
  /** Lines that an expected file of this case cannot hold as they are. */
  readonly isMisread?: (line: Bytes) => boolean;
  /** A file in `dir`, and how reports name it. */
  side(name: Bytes): Side & { file: Bytes };
  /** Makes `dir` ready for a run, and gives what it holds. Throws if the case cannot be used. */
  prepare(suite: SuiteFiles): CaseFiles;
  readme(): Bytes | undefined;
  /** Makes lasting what `--update` has written to these files in `dir`. */
  save(names: readonly Bytes[]): Promise<void>;
  /** Puts these texts in the case itself. Gives what a case file then holds. */
  write(texts: ReadonlyMap<Bytes, Bytes>): Promise<CaseDescription['source']>;
  /** Leaves what tells of a failure, and otherwise nothing. */
  finish(failure: Verdict | undefined): void;
}
