import fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { succeeds, tolerate } from '../../system/errors';
import { listIfAllowed, lstat, makeDirectory, realPath, removeTree, rename, uniqueName } from '../../system/files';
import { type Bytes, native } from '../../text/bytes';
import { visible } from '../../text/quote';
import { removeLater } from '../run/chores';

/** How far above the suite a case file's relative paths reach. */
const LEVELS = 3;

/** A directory above the suite that holds more gets no links: one such as /tmp is no part of the project. */
const MAX_ENTRIES = 1000;

/** A whole second, which every file system can keep. */
const UNTOUCHED = new Date(Math.floor(Date.now() / 1000 - 60) * 1000);

interface Level {
  dir: Bytes;
  real: Bytes;
  links: Set<Bytes>;
  /** Names that rnt itself uses there. */
  taken: Set<Bytes>;
}

/**
 * The directory in which a suite's case files are unpacked. It and those above it hold links to what
 * the real ones hold, so that `. ../functions` and `../../deploy.sh` mean what they do in a directory.
 */
export class Mirror {
  readonly dir: Bytes;
  readonly #levels: Level[];

  /** The end of the run spares what is in `kept`. */
  constructor(
    suite: Bytes,
    private readonly top: Bytes,
    private readonly kept: Set<Bytes>,
  ) {
    const chain = [realPath(suite) ?? suite];
    while (chain.length <= LEVELS && chain[0] !== '/') chain.unshift(dirname(chain[0] as Bytes));
    this.#levels = chain.map((real, level) => {
      const next = chain[level + 1];
      const dir = [top, ...chain.slice(1, level + 1).map((path) => basename(path))].join('/');
      const names = listIfAllowed(real);
      const taken = new Set(
        next ? [basename(next)] : names.flatMap((name) => (/^\d.*\.rnt$/s.test(name) ? [name, name.slice(0, -4)] : [])),
      );
      const links = new Set(next && names.length > MAX_ENTRIES ? [] : names.filter((name) => !taken.has(name)));
      makeDirectory(dir);
      for (const name of links) link({ dir, real }, name);
      return { dir, real, links, taken };
    });
    this.dir = (this.#levels.at(-1) as Level).dir;
  }

  /** Takes an unpacked case out of the next one's sight at once, and removes it later. */
  drop(unpacked: Bytes): void {
    const aside = `${this.top}-${uniqueName()}`;
    if (succeeds(['ENOENT', 'EACCES', 'EPERM', 'EBUSY'], () => rename(unpacked, aside))) removeLater(aside);
    else removeTree(unpacked);
  }

  /** Sets aside what was put among the links, which never reached the real directories. Gives a sentence for each change. */
  restore(unpacked: Bytes): Bytes[] {
    this.#levels.at(-1)?.taken.add(basename(unpacked));
    return this.#levels.flatMap((level) => {
      const { dir, real, links, taken } = level;
      if (level !== this.#levels.at(-1) && isUntouched(dir)) return [];
      const entries = fs.readdirSync(native(dir), { withFileTypes: true, encoding: 'latin1' });
      const intact = new Set(
        entries.flatMap((entry) => (entry.isSymbolicLink() && links.has(entry.name) ? entry.name : [])),
      );
      const changed = new Set([...entries.map(({ name }) => name), ...links]);
      return [...changed]
        .filter((name) => !intact.has(name) && !taken.has(name))
        .map((name) => {
          const aside = lstat(`${dir}/${name}`) && `${this.top}-${uniqueName()}`;
          if (aside) {
            rename(`${dir}/${name}`, aside);
            this.kept.add(aside);
          }
          if (links.has(name)) link(level, name);
          const where = aside ? `; what it put there is kept as ${visible(aside)}` : '';
          return `a case file cannot make, replace or remove ${visible(`${real}/${name}`)} by a relative path; start at $RNT_SUITE${where}`;
        });
    });
  }
}

/** Whether a directory's entries are as they were at the last call. File times are coarse, so it is given an old one, which any change replaces. */
function isUntouched(dir: Bytes): boolean {
  if (lstat(dir)?.mtimeMs === UNTOUCHED.getTime()) return true;
  tolerate(['ENOENT', 'EPERM', 'EACCES'], () => fs.utimesSync(native(dir), UNTOUCHED, UNTOUCHED));
  return false;
}

const link = ({ dir, real }: Pick<Level, 'dir' | 'real'>, name: Bytes): void =>
  fs.symlinkSync(native(`${real}/${name}`), native(`${dir}/${name}`));
