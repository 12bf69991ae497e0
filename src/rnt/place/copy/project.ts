import type fs from 'node:fs';
import { basename, dirname, relative, resolve } from 'node:path';
import { Refusal, tolerate } from '../../../system/errors';
import {
  grantOwner,
  isBelow,
  listIfAllowed,
  lstat,
  makeDirectory,
  makeLink,
  readWhole,
  realPath,
  remove,
  removeTree,
  write,
} from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { gitDirectoryOf } from '../../suite/git';
import { isShared, repositoryOf } from '../../suite/project';
import { RECORD_PREFIX } from '../../suite/unpacked';
import type { Bind } from '../stand-ins/substitution';
import { type Entries, copyTree, isSameFile, isSkipped, listTree, walk } from './tree';

const MOST_NEIGHBOURS = 1000;

/** A copy of a project. It stands under its whole real path, so that names and depths are the same. */
export class ProjectCopy {
  /** The copy as it was made. */
  copied: Entries;

  /** `real` lists the project. `files` are those that stand in for some of its own. No link leads to `except`. */
  constructor(
    readonly top: Bytes,
    readonly into: Bytes,
    readonly real: Entries,
    private readonly files: readonly Bind[] = [],
    except?: Bytes,
  ) {
    makeDirectory(into + dirname(top));
    // A path that leaves the copy by `..` must find what it does from the project.
    for (let inner = top; inner !== '/'; inner = dirname(inner))
      for (const name of listIfAllowed(dirname(inner)).slice(0, MOST_NEIGHBOURS)) {
        const path = resolve(dirname(inner), name);
        if (path !== inner && path !== except) makeLink(path, into + path);
      }
    this.copied = this.#copy(real);
  }

  /** Gives a script another text, until `reset`. */
  replace(script: Bytes, text: Bytes): void {
    const path = this.into + script;
    // A link could lead to the user's own.
    if (!isBelow(realPath(path) ?? '', this.into + this.top))
      throw new Refusal(`${visible(script)} is not in the copy of the project`);
    const found = lstat(path) as fs.Stats;
    remove(path);
    write(path, text, found.mode);
    this.copied.set(path, Object.assign(found, { ino: -1 }));
  }

  /** Undoes all that has been done to the copy. */
  reset(): void {
    for (const [path, found] of new Map(walk(this.into + this.top))) {
      const old = this.copied.get(path);
      if (basename(path).startsWith(RECORD_PREFIX)) continue;
      if (found.isDirectory() && old?.isDirectory()) grantOwner(path, old.mode);
      else if (!isSameFile(old, found) || old?.mode !== found.mode) removeTree(path);
    }
    const gone = new Map(
      [...this.real].filter(([path]) => this.copied.has(this.into + path) && !lstat(this.into + path)),
    );
    if (gone.size > 0) this.copied = this.#copy(gone);
  }

  #copy(entries: Entries): Entries {
    const { top, into } = this;
    const standIns = new Map(this.files.map(([file, script]) => [script, file]));
    copyTree(entries, {
      placeOf: (path) => into + path,
      linkOf: (path, text) => {
        if (text === undefined) return isSkipped(path) ? this.#wayOut(path, path) : undefined;
        const whole = resolve(dirname(path), text);
        if (isBelow(whole, top)) return text.startsWith('/') ? into + whole : text;
        return text.startsWith('/') ? whole : this.#wayOut(path, whole);
      },
      textOf(path) {
        // That of a worktree or a submodule names the repository, often by a relative path.
        if (path.endsWith('/.git') && gitDirectoryOf(dirname(path)) !== path)
          return `gitdir: ${resolve(gitDirectoryOf(dirname(path)))}\n`;
        return standIns.has(path) ? readWhole(standIns.get(path) as Bytes) : undefined;
      },
    });
    return new Map(walk(into + top));
  }

  /**
   * The text of a link that leads from the copy of `path` to a real `target`. It is relative, and holds only in that place:
   * a test that copies the project again, to change it in safety, must not reach the real repository from there.
   */
  #wayOut(path: Bytes, target: Bytes): Bytes {
    const between = `${this.into}/.rnt-links${path}`;
    makeDirectory(dirname(between));
    tolerate(['EEXIST'], () => makeLink(target, between));
    return relative(dirname(this.into + path), between);
  }
}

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
  let [top, levels, entries] = [suite, 0, new Map(walk(suite))];
  let reach: number | undefined;
  for (; repository ? top !== repository : levels < LEVELS; levels++) {
    if (isShared(dirname(top)) || isBelow(into, dirname(top))) break;
    const wider = listTree(dirname(top), LIMIT, { known: entries });
    if (!wider) {
      reach = levels;
      break;
    }
    [top, entries] = [dirname(top), wider];
  }
  new ProjectCopy(top, into, entries, files);
  return { dir: into + suite, reach };
}
