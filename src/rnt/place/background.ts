import { removeTree } from '../../system/files';
import type { Bytes } from '../../text/bytes';

/**
 * Puts work off until rnt next waits, which is when the next case has started. A failure is ignored, since
 * the end of the run removes what is left, and names the cause.
 */
export function whileNextRuns(work: () => void): void {
  setImmediate(() => {
    try {
      work();
    } catch {
      // As above.
    }
  });
}

export const removeLater = (path: Bytes): void => whileNextRuns(() => removeTree(path));
