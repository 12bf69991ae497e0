import { basename } from 'node:path';
import { tolerate } from '../../../system/errors';
import { list, lstat, remove } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { isActual } from '../../expect/kinds';
import { readIfFile } from '../../suite/contents';
import { gitDirectoryOf, runGit } from '../../suite/git';
import { repositoryOf } from '../../suite/project';
import { stampOf } from '../../suite/read';

// While a case file runs, a checkout or its user may put a case of their own where it is unpacked.

/** What was unpacked, from where and when. */
export interface Made {
  caseFile: Bytes;
  files: ReadonlyMap<Bytes, Bytes>;
  at: number;
}

/** Gives a function for the files in a directory that git tracks. It asks only when the index has changed. */
export function watchIndex(suite: Bytes): (dir: Bytes) => Bytes[] {
  const top = repositoryOf(suite);
  const stamp = (): string => (top ? stampOf(`${gitDirectoryOf(top)}/index`) : '');
  const first = stamp();
  return (dir) =>
    stamp() === first ? [] : (runGit(suite, ['ls-files', '-z', '--', basename(dir)])?.out.match(/[^\0]+/g) ?? []);
}

/** If the directory is someone else's now, this takes only rnt's own files out of it, and says so. */
export function handOver(dir: Bytes, { caseFile, files, at }: Made, tracked: readonly Bytes[]): boolean {
  const isNew = (name: Bytes): boolean => (lstat(`${dir}/${name}`)?.ctimeMs ?? 0) > at + 1;
  const differs = (name: Bytes): boolean => (readIfFile(`${dir}/${name}`) ?? files.get(name)) !== files.get(name);
  if (tracked.length === 0 && !(isNew('cmd') && (differs('cmd') || !lstat(caseFile)))) return false;
  const ours = [...files.keys()].filter((name) => !name.endsWith('/') && !isNew(name) && !differs(name));
  for (const name of [...ours, ...list(dir).filter(isActual)])
    if (!tracked.includes(`${basename(dir)}/${name}`)) tolerate(['EISDIR', 'EACCES'], () => remove(`${dir}/${name}`));
  return true;
}
