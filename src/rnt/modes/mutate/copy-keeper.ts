import type fs from 'node:fs';
import { basename } from 'node:path';
import { Refusal } from '../../../system/errors';
import { grantOwner, isBelow, lstat, realPath, remove, removeTree, write } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { type Entries, listTree } from '../../place/copy/tree';
import type { Substitution } from '../../place/stand-ins/substitution';
import { RECORD_PREFIX } from '../../suite/unpacked';

const isSame = (one: fs.Stats | undefined, other: fs.Stats): boolean =>
  one?.mode === other.mode &&
  (other.isDirectory() || (one.ino === other.ino && one.ctimeMs === other.ctimeMs && one.size === other.size));

/** Gives each run the copy of the project as it was, whatever the last mutant has done to it. */
export class CopyKeeper {
  readonly #copy: NonNullable<Substitution['copy']>;
  #entries: Entries;
  #written: Bytes[] = [];

  constructor(private readonly substitution: Substitution) {
    if (!substitution.copy) throw new Refusal('there is no copy of the project for the mutants');
    this.#copy = substitution.copy;
    this.#entries = this.#list();
  }

  /** `texts` are by the scripts' real paths. */
  put(texts: ReadonlyMap<Bytes, Bytes>): void {
    for (const [script, text] of texts) {
      const path = this.substitution.inside(script);
      // A link could lead to the user's own.
      if (!isBelow(realPath(path) ?? '', this.#copy.top))
        throw new Refusal(`${visible(script)} is not in the copy of the project`);
      const { mode } = lstat(path) as fs.Stats;
      remove(path);
      write(path, text, mode);
      this.#written.push(path);
    }
  }

  putBack(): void {
    const now = this.#list();
    const written = this.#written.splice(0);
    const isOurs = (path: Bytes): boolean => basename(path).startsWith(RECORD_PREFIX);
    for (const [path, found] of now) {
      if (isOurs(path) || (isSame(this.#entries.get(path), found) && !written.includes(path))) continue;
      if (found.isDirectory() && this.#entries.get(path)?.isDirectory())
        grantOwner(path, (this.#entries.get(path) as fs.Stats).mode);
      else removeTree(path);
    }
    const gone = [...this.#entries.keys()].filter((path) => !lstat(path));
    this.#copy.restore(gone);
    if (gone.length > 0) this.#entries = this.#list();
  }

  #list(): Entries {
    return listTree(this.#copy.top) as Entries;
  }
}
