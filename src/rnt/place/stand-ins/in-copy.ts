import fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { Refusal } from '../../../system/errors';
import { isBelow, listIfAllowed, lstat, makeDirectory, realPath } from '../../../system/files';
import { type Bytes, decode, encode, isText, native } from '../../../text/bytes';
import { quote, visible } from '../../../text/quote';
import { pathEntries } from '../../suite/commands';
import { isShared, repositoryOf } from '../../suite/project';
import { bringBack } from '../copy/bring-back';
import { type Entries, copyTree, linkNeighbours, listTree } from '../copy/tree';
import type { View } from '../worker';
import { someProcess } from './mounts';
import type { Substitution, Wanted } from './substitution';

const LIMIT = { entries: 50_000, bytes: 1024 ** 3 };

/** These name what the tests share with the caller. */
const KEPT_REAL = /^(?:FAKE_\w+|HOME|TMPDIR|_)$/;

/** The tests run in a private copy of the project, which has the other texts. */
export class ProjectCopy implements Substitution {
  readonly needsNoVariable = false;
  readonly #top: Bytes;
  readonly #into: Bytes;
  /** The project and its copy, as they were when it was made. */
  readonly #real: Entries;
  readonly #copied: Entries;
  #views = 0;

  constructor(private readonly wanted: Wanted) {
    const top = (this.#top = topOf(wanted));
    const into = (this.#into = `${wanted.dir}/copy`);
    const refuse = (cause: string): never => {
      throw new Refusal(
        `with no mount namespace, the tests run in a copy of the project, and ${visible(top)} ${cause}`,
      );
    };
    if (isShared(top)) refuse('is no project; run rnt in a directory of its own');
    if (!isText(top)) refuse('has a name that is not UTF-8');
    this.#real =
      listTree(top, LIMIT, undefined, wanted.dir) ??
      refuse(
        'has over 50,000 files or 1 GiB, beside .git and node_modules; move what the tests do not need, or use a fresh clone',
      );
    makeDirectory(into + dirname(top));
    linkNeighbours(top, into, wanted.dir);
    this.#copyFrom(this.#real);
    this.#copied = listTree(into + top) as Entries;
  }

  get copy(): Substitution['copy'] {
    const restore = (paths: readonly Bytes[]): void => {
      const wanted = new Set(paths);
      this.#copyFrom(new Map([...this.#real].filter(([path]) => wanted.has(this.#into + path))));
    };
    return { top: this.#into + this.#top, restore };
  }

  whyLeft(script: Bytes): Bytes | undefined {
    return this.#real.has(script) ? undefined : 'it lies outside the copy of the project in which the tests run';
  }

  viewOf(own: Bytes): View {
    const { meeting, cwd } = this.wanted;
    const number = ++this.#views;
    fs.symlinkSync(native(own), native(`${meeting.path}${number}`));
    const moved = Object.entries(process.env).flatMap(([name, value = '']) => {
      const inner = /^[A-Za-z_]\w*$/.test(name) && !KEPT_REAL.test(name) && this.inside(encode(value));
      return inner && inner !== encode(value) ? `${name}=${quote(inner)}` : [];
    });
    const script = `cd ${quote(this.inside(cwd))} && export ${meeting.variable}=${number} ${moved.join(' ')} && exec "$@"`;
    return { entrance: ['/bin/sh', '-c', decode(script), 'rnt'], own: [own, `${meeting.path}${number}`] };
  }

  inside = (word: Bytes): Bytes =>
    // A name may hold a colon, and a list such as PATH does.
    word.startsWith('/') && lstat(word.slice(0, 4000).replace(/[^/]{255,}/g, ''))
      ? this.#move(word)
      : word.replace(/(?<=^|[:=])\/[^:\n]{0,250}(?=:|$)/g, (path) => this.#move(path));

  outside = (text: Bytes): Bytes => text.replaceAll(this.#into, '');

  showsIn(text: Bytes): boolean {
    return text.includes(this.#top);
  }

  bypassed(texts: readonly Bytes[]): Bytes[] {
    const scripts = this.wanted.files.map(([, script]) => script);
    const outer = pathEntries(encode(process.env.PATH ?? ''), this.wanted.cwd).filter(
      (dir) => this.#move(dir) === dir || dir.includes('/node_modules/'),
    );
    const links = outer.flatMap((dir) => listIfAllowed(dir).map((name) => `${dir}/${name}`));
    const linked = new Set(links.flatMap((path) => (lstat(path)?.isSymbolicLink() && realPath(path)) || []));
    const naming = texts.filter((text) => text.includes(this.#top));
    // Its links lead into the real project.
    const modules = new Set(
      texts
        .flatMap((text) => text.match(/node_modules\/[\w@./-]+/g) ?? [])
        .map((path) => realPath(`${this.#top}/${path}`)),
    );
    return scripts.filter(
      (script) => linked.has(script) || modules.has(script) || naming.some((text) => text.includes(script)),
    );
  }

  bringBack(mark: Bytes, isRnt: boolean): Bytes[] {
    const scripts = new Set(this.wanted.files.map(([, script]) => script));
    return bringBack({
      top: this.#top,
      into: this.#into,
      real: this.#real,
      copied: this.#copied,
      scripts,
      mark,
      isRnt,
    });
  }

  isInUse(): boolean {
    return someProcess('environ', `${this.wanted.meeting.variable}=`);
  }

  #copyFrom(entries: Entries): void {
    copyTree(entries, this.#top, this.#into, new Map(this.wanted.files.map(([source, target]) => [target, source])));
  }

  #move(path: Bytes): Bytes {
    if (path === encode(process.env.FAKE_BINDIR ?? '')) return path;
    const parent = realPath(dirname(path));
    const real = [parent && `${parent}/${basename(path)}`, realPath(path), path].find(
      (each) => each && isBelow(each, this.#top) && !isBelow(each, this.wanted.dir),
    );
    return real ? this.#into + real + (path.endsWith('/') && !real.endsWith('/') ? '/' : '') : path;
  }
}

/** The repository, or else the least directory that holds the tests and as much as it can of the rest. */
function topOf({ places, files, cwd }: Wanted): Bytes {
  let top = places[0] as Bytes;
  const repository = repositoryOf(top);
  if (repository) return repository;
  for (const path of [...places, ...files.map(([, script]) => dirname(script)), realPath(cwd) ?? cwd]) {
    let wider = top;
    while (wider !== '/' && !isBelow(path, wider)) wider = dirname(wider);
    if (!isShared(wider)) top = wider;
  }
  return top;
}
