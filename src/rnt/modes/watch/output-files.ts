import { dirname } from 'node:path';
import { warn } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { isCaseName } from '../../suite/find';
import { type Snapshot, differing } from './snapshot';

// What changes during a run is the user's save or a case's output, and nothing tells who has written a file.
// A save must not be lost, and an output must not keep rnt running for ever.

/** After so many runs in a row that have changed a file, it is taken for an output: for a script or a test, and for any other. */
const [RUNS_FOR_CODE, RUNS_FOR_DATA] = [10, 3];

export class OutputFiles {
  readonly #known = new Set<Bytes>();
  #inRow = new Map<Bytes, number>();

  /** `isOfUser` says whether a file is of a kind that people write. */
  constructor(private readonly isOfUser: (path: Bytes) => boolean) {}

  /** These have changed while no case ran. */
  forget(paths: readonly Bytes[]): void {
    for (const path of paths) this.#known.delete(path);
    if (paths.length > 0) this.#inRow.clear();
  }

  /** Gives the changes of a run that call for another. */
  editsDuringRun(before: Snapshot, after: Snapshot): Bytes[] {
    const changed = differing(before, after, 'content');
    const inRow = new Map<Bytes, number>();
    const edits = changed.filter((path) => {
      const isCode = this.isOfUser(path);
      // A new file in a case's own directory is most likely what that case has left.
      if (!isCode && !before.has(path) && dirname(path).split('/').some(isCaseName)) this.#known.add(path);
      if (this.#known.has(path)) return false;
      // Outputs may have a new name each time.
      const key = before.has(path) && after.has(path) ? path : `${dirname(path)}/`;
      inRow.set(key, (this.#inRow.get(key) ?? 0) + 1);
      if ((inRow.get(key) as number) < (isCode ? RUNS_FOR_CODE : RUNS_FOR_DATA)) return true;
      warn(`rnt: each run changes ${visible(key)}, so that no longer starts another\n`);
      this.#known.add(path);
      return false;
    });
    this.#inRow = inRow;
    return edits;
  }
}
