import fs from 'node:fs';
import { isFile, list, makeDirectory, readWhole, remove } from '../../system/files';
import { type Bytes, native } from '../../text/bytes';
import { filesEqual } from '../expect/equal';
import { isActual, isExpectation } from '../expect/pair';
import { STANDARD } from './outputs';

/** Copies of the pairs from before the teardown, whose job is to clean up and not to change the verdict. */
export class Copies {
  readonly names: Bytes[];

  constructor(
    private readonly dir: Bytes,
    readonly store: Bytes,
  ) {
    makeDirectory(store);
    this.names = list(dir).filter((name) => (isActual(name) || isExpectation(name)) && isFile(`${dir}/${name}`));
    for (const name of this.names) copy(`${dir}/${name}`, `${store}/${name}`);
  }

  /** Undoes what was done to the outputs, but for additions to the case's own. Gives those that were changed. */
  restore(): Bytes[] {
    return this.names.filter(isActual).filter((name) => {
      const [now, before] = [`${this.dir}/${name}`, `${this.store}/${name}`];
      const isThere = isFile(now);
      if (isThere && filesEqual(now, before)) return false;
      const isOwn = ![...STANDARD, 'post.actual', 'calls.actual'].includes(name);
      if (isThere && isOwn && readWhole(now).startsWith(readWhole(before))) return false;
      remove(now);
      copy(before, now);
      return isThere;
    });
  }
}

const copy = (from: Bytes, to: Bytes): void => fs.copyFileSync(native(from), native(to), fs.constants.COPYFILE_FICLONE);
