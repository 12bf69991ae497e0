import fs from 'node:fs';
import { emptyTree, lstat, removeTree } from '../../system/files';
import { type Bytes, native } from '../../text/bytes';

// Making and removing directories can take a third of a small case, so it is done while a case runs. A failure here
// is ignored, since the work is tried again: a case makes the directories that it lacks, and the end of the run
// removes what is left.

/** Puts work off until rnt next waits, which is when the next case has started. */
export function whileNextRuns(work: () => void): void {
  setImmediate(quietly, work);
}

/** For a run of one case, starting Node's threads would cost more than it saves. */
const REMOVALS_WITHOUT_THREADS = 4;
let removals = 0;

export function removeLater(path: Bytes): void {
  whileNextRuns(() => {
    if (!lstat(path)?.isDirectory() || ++removals <= REMOVALS_WITHOUT_THREADS) return removeTree(path);
    try {
      removeInTurn(emptyTree(path));
    } catch {
      removeTree(path);
    }
  });
}

/** On another thread, because a disk can take half a millisecond over each. */
function removeInTurn(directories: Bytes[], index = 0): void {
  const dir = directories[index];
  if (dir) fs.rmdir(native(dir), (error) => error ?? removeInTurn(directories, index + 1));
}

function quietly(work: () => void): void {
  try {
    work();
  } catch {
    // The second try names the cause.
  }
}
