import { dirname } from 'node:path';
import { isBelow, makeDirectory } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { isShared, repositoryOf } from '../../suite/project';
import { type Entries, copyTree, linkNeighbours, listTree } from './tree';

/** How far above a suite the copy reaches, where no repository tells. */
const LEVELS = 3;

const LIMIT = { entries: 10_000, bytes: 200 * 1024 * 1024 };

export interface SuiteCopy {
  dir: Bytes;
  /** Set if the copy stops short for its size: how many directories above the suite it has. */
  reach?: number;
}

/** Copies a suite, by its real path, with the project around it. `substitutes` gives other files to take for some. */
export function copySuite(suite: Bytes, into: Bytes, substitutes: ReadonlyMap<Bytes, Bytes>): SuiteCopy {
  const repository = repositoryOf(suite);
  let [top, levels, entries] = [suite, 0, listTree(suite) as Entries];
  let reach: number | undefined;
  for (; repository ? top !== repository : levels < LEVELS; levels++) {
    if (isShared(dirname(top)) || isBelow(into, dirname(top))) break;
    const wider = listTree(dirname(top), LIMIT, entries);
    if (!wider) {
      reach = levels;
      break;
    }
    [top, entries] = [dirname(top), wider];
  }
  makeDirectory(into + dirname(top));
  linkNeighbours(top, into);
  copyTree(entries, top, into, substitutes);
  return { dir: into + suite, reach };
}
