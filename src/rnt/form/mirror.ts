import fs from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { succeeds, tolerate } from '../../system/errors';
import {
  listEntries,
  listIfAllowed,
  lstat,
  makeDirectory,
  realPath,
  removeTree,
  rename,
  uniqueName,
} from '../../system/files';
import { type Bytes, native } from '../../text/bytes';
import { visible } from '../../text/quote';
import { removeLater } from '../host/background';
import { isProgram } from '../programs/commands';

/** How far above the suite a case file's relative paths reach. */
const LEVELS = 3;

/** A directory above the suite that holds more gets no links: one such as /tmp is no part of the project. */
const MAX_ENTRIES = 1000;

/** File times are coarse, so each directory gets this old one, which any change or listing replaces. Every file system keeps a whole second. */
const UNTOUCHED = new Date(Math.floor(Date.now() / 1000 - 60) * 1000);

/** The one link through which the others lead out. */
const WAY_OUT = 'real';

interface Level {
  dir: Bytes;
  real: Bytes;
  /** How a case names it: `..`, `../..` and so on. */
  word: Bytes;
  /** The relative path from `dir` to `real`. */
  way: Bytes;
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
  readonly #suite: Level;
  readonly #levels: Level[];

  /** The end of the run spares what is in `kept`. */
  constructor(
    suite: Bytes,
    private readonly top: Bytes,
    private readonly kept: Set<Bytes>,
  ) {
    const chain = [realPath(suite) ?? suite];
    while (chain.length <= LEVELS && chain[0] !== '/') chain.unshift(dirname(chain[0] as Bytes));
    makeDirectory(top);
    fs.symlinkSync(native(chain[0] as Bytes), native(`${top}/${WAY_OUT}`));
    this.#levels = chain.map((real, depth) => {
      const next = chain[depth + 1];
      const down = chain.slice(1, depth + 1).map((path) => basename(path));
      const names = listIfAllowed(real);
      const taken = new Set(
        next ? [basename(next)] : names.flatMap((name) => (/^\d.*\.rnt$/s.test(name) ? [name, name.slice(0, -4)] : [])),
      );
      const level: Level = {
        dir: [top, 'links', ...down].join('/'),
        real,
        word: `..${'/..'.repeat(chain.length - 1 - depth)}`,
        way: '../'.repeat(depth + 1) + [WAY_OUT, ...down].join('/'),
        links: new Set(next && names.length > MAX_ENTRIES ? [] : names.filter((name) => !taken.has(name))),
        taken,
      };
      makeDirectory(level.dir);
      for (const name of level.links) link(level, name);
      return level;
    });
    for (const { dir } of this.#levels) setTimes(dir, UNTOUCHED);
    this.#suite = this.#levels.at(-1) as Level;
    this.dir = this.#suite.dir;
  }

  /** What a path that starts with `..` would mean in a case that is a directory. */
  realOf = (word: Bytes): Bytes => resolve(this.#suite.real, `.${word.slice(2)}`);

  /** How a case names the link that has this target, if that is one of ours. */
  wordFor(target: Bytes): Bytes | undefined {
    const name = basename(target);
    const level = this.#levels.find((each) => each.links.has(name) && targetsOf(each, name).includes(target));
    return level && `${level.word}/${name}`;
  }

  /** Takes an unpacked case out of the next one's sight at once, and removes it later. */
  drop(unpacked: Bytes): void {
    const aside = `${this.top}-${uniqueName()}`;
    if (succeeds(['ENOENT', 'EACCES', 'EPERM', 'EBUSY'], () => rename(unpacked, aside))) removeLater(aside);
    else removeTree(unpacked);
  }

  /** Undoes what was done among the links. Gives a sentence for each change, and the outermost directory that was listed. */
  restore(unpacked: Bytes): { changes: Bytes[]; listed?: Bytes } {
    this.#suite.taken.add(basename(unpacked));
    const changes: Bytes[] = [];
    let listed: Bytes | undefined;
    for (const level of this.#levels) {
      const { atimeMs, mtimeMs } = lstat(level.dir) ?? {};
      if (atimeMs !== UNTOUCHED.getTime()) listed ??= level.word;
      else if (mtimeMs === UNTOUCHED.getTime()) continue;
      changes.push(...this.#setAside(level));
      // It stays touched, since a case that still runs may have changed it just now.
      setTimes(level.dir, new Date());
    }
    return { changes, listed };
  }

  /** What was put among the links never reached the real directory, and may be the user's. */
  #setAside(level: Level): Bytes[] {
    const { dir, real, links, taken } = level;
    const entries = listEntries(dir);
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
  }
}

const setTimes = (dir: Bytes, changed: Date): void =>
  tolerate(['ENOENT', 'EPERM', 'EACCES'], () => fs.utimesSync(native(dir), UNTOUCHED, changed));

/** The dot tells our absolute links from a case's own. */
const targetsOf = ({ way, real }: Level, name: Bytes): [relative: Bytes, absolute: Bytes] => [
  `${way}/${name}`,
  `${real}/./${name}`,
];

/**
 * `cp -r` copies a link as a link. The copy of a relative one leads nowhere, so a case cannot change the
 * original through it. A program's is absolute, for a script that finds itself with a plain `readlink`.
 */
function link(level: Level, name: Bytes): void {
  const [relative, absolute] = targetsOf(level, name);
  fs.symlinkSync(native(isProgram(`${level.real}/${name}`) ? absolute : relative), native(`${level.dir}/${name}`));
}
