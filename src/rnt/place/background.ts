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
      emptyTree(path).forEach(removeDirectory);
    } catch {
      removeTree(path);
    }
  });
}

const MAX_HELD = 8;
let held = 0;

/**
 * A disk can take half a millisecond to free a directory, and rmdir keeps the parent locked meanwhile. One that
 * is open is freed only when it is closed, which another thread does.
 */
function removeDirectory(dir: Bytes): void {
  if (held >= MAX_HELD) return fs.rmdirSync(native(dir));
  const fd = fs.openSync(native(dir), fs.constants.O_DIRECTORY | fs.constants.O_NOFOLLOW);
  held++;
  try {
    fs.rmdirSync(native(dir));
  } finally {
    fs.close(fd, () => held--);
  }
}

function quietly(work: () => void): void {
  try {
    work();
  } catch {
    // The second try names the cause.
  }
}
