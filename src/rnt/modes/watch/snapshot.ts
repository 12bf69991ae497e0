import fs from 'node:fs';
import { dirname } from 'node:path';
import { tolerate } from '../../../system/errors';
import { stat } from '../../../system/files';
import { warn } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { digestOf } from '../../../text/listing';
import { visible } from '../../../text/quote';
import { readIfFile } from '../../suite/contents';
import { isCaseName } from '../../suite/find';
import { withoutOutputs } from '../../suite/old-outputs';
import { listWithoutUnpacked } from '../../suite/unpacked';

/** Each file's size and times, and a digest of what it holds, by its path. */
export type Snapshot = Map<Bytes, { stamp: string; content: string }>;

const IGNORED = /^(?:\.git|\.hg|node_modules|4913|\.#.*|.*~|\..*\.sw[a-p])$/s;

const MAX_READ = 1024 * 1024;

/** It reads only the files that have changed since the `last`. */
export function takeSnapshot(roots: Bytes[], reports: Bytes[], last?: Snapshot): Snapshot {
  const files: Snapshot = new Map();
  // Our own stdout and stderr may be redirected into what is watched.
  const own = [1, 2].map((fd) => fs.fstatSync(fd));
  const seen = new Set<string>();
  const visit = (path: Bytes): void => {
    const found = tolerate(['EACCES'], () => stat(path));
    if (!found || reports.includes(path) || own.some(({ dev, ino }) => dev === found.dev && ino === found.ino)) return;
    if (!found.isDirectory()) {
      const [stamp, known] = [`${found.size} ${found.mtimeMs} ${found.ctimeMs}`, last?.get(path)];
      const text = known?.stamp !== stamp && found.size <= MAX_READ ? readIfFile(path) : undefined;
      const content = text === undefined ? stamp : `${found.mode} ${digestOf([text])}`;
      return void files.set(path, known?.stamp === stamp ? known : { stamp, content });
    }
    // Links to directories are followed once, so a loop of them ends.
    if (seen.has(`${found.dev} ${found.ino}`)) return;
    seen.add(`${found.dev} ${found.ino}`);
    const names = tolerate(['EACCES'], () => listWithoutUnpacked(path)) ?? [];
    for (const name of withoutOutputs(path, names)) if (!IGNORED.test(name)) visit(`${path}/${name}`);
  };
  roots.forEach(visit);
  return files;
}

export const differing = (before: Snapshot, after: Snapshot, by: 'stamp' | 'content'): Bytes[] =>
  [...new Set([...before.keys(), ...after.keys()])].filter((path) => before.get(path)?.[by] !== after.get(path)?.[by]);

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
