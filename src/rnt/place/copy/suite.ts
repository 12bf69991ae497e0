import { dirname } from 'node:path';
import { isBelow } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { isShared, repositoryOf } from '../../suite/project';
import type { Bind } from '../stand-ins/substitution';
import { ProjectCopy } from './project';
import { type Entries, listTree } from './tree';

/** How far above a suite the copy reaches, where no repository tells. */
const LEVELS = 3;

const LIMIT = { entries: 10_000, bytes: 200 * 1024 * 1024 };

export interface SuiteCopy {
  dir: Bytes;
  /** Set if the copy stops short for its size: how many directories above the suite it has. */
  reach?: number;
}

/** Copies a suite, by its real path, with the project around it. */
export function copySuite(suite: Bytes, into: Bytes, files?: readonly Bind[]): SuiteCopy {
  const repository = repositoryOf(suite);
  let [top, levels, entries] = [suite, 0, listTree(suite) as Entries];
  let reach: number | undefined;
  for (; repository ? top !== repository : levels < LEVELS; levels++) {
    if (isShared(dirname(top)) || isBelow(into, dirname(top))) break;
    const wider = listTree(dirname(top), { limit: LIMIT, known: entries });
    if (!wider) {
      reach = levels;
      break;
    }
    [top, entries] = [dirname(top), wider];
  }
  new ProjectCopy(top, into, entries, files);
  return { dir: into + suite, reach };
}
