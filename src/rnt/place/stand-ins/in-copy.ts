import fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { someProcess } from '../../../platform/processes';
import { Refusal } from '../../../system/errors';
import { isBelow, listIfAllowed, lstat, realPath } from '../../../system/files';
import { type Bytes, decode, encode, isText, native } from '../../../text/bytes';
import { quote, visible } from '../../../text/quote';
import { pathEntries } from '../../suite/commands';
import { isShared, repositoryOf } from '../../suite/project';
import { ProjectCopy } from '../copy/project';
import { listTree } from '../copy/tree';
import type { View } from '../worker';
import type { Substitution, Wanted } from './substitution';

const LIMIT = { entries: 50_000, bytes: 1024 ** 3 };

/** These name what the tests share with the caller. */
const KEPT_REAL = /^(?:FAKE_\w+|HOME|TMPDIR|_)$/;

/** The tests run in a private copy of the project, which has the other texts. */
export class InCopy implements Substitution {
  readonly copy: ProjectCopy;
  #views = 0;

  constructor(private readonly wanted: Wanted) {
    const top = topOf(wanted);
    const refuse = (cause: string): never => {
      throw new Refusal(
        `with no mount namespace, the tests run in a copy of the project, and ${visible(top)} ${cause}`,
      );
    };
    if (isShared(top)) refuse('is no project; run rnt in a directory of its own');
    if (!isText(top)) refuse('has a name that is not UTF-8');
    const entries =
      listTree(top, LIMIT, { except: [wanted.dir] }) ??
      refuse(
        'has over 50,000 files or 1 GiB, beside .git and node_modules; move what the tests do not need, or use a fresh clone',
      );
    this.copy = new ProjectCopy(top, `${wanted.dir}/copy`, entries, wanted.files, wanted.dir);
  }

  viewOf(own: Bytes): View {
    const { probeDirectory, cwd } = this.wanted;
    const number = ++this.#views;
    fs.symlinkSync(native(own), native(`${probeDirectory.path}${number}`));
    const moved = Object.entries(process.env).flatMap(([name, value = '']) => {
      const inner = /^[A-Za-z_]\w*$/.test(name) && !KEPT_REAL.test(name) && this.inside(encode(value));
      return inner && inner !== encode(value) ? `${name}=${quote(inner)}` : [];
    });
    const script = `cd ${quote(this.inside(cwd))} && export ${probeDirectory.variable}=${number} ${moved.join(' ')} && exec "$@"`;
    return { entrance: ['/bin/sh', '-c', decode(script), 'rnt'], own: [own, `${probeDirectory.path}${number}`] };
  }

  inside = (word: Bytes): Bytes =>
    // A name may hold a colon, and a list such as PATH does.
    word.startsWith('/') && lstat(word.slice(0, 4000).replace(/[^/]{255,}/g, ''))
      ? this.#move(word)
      : word.replace(/(?<=^|[:=])\/[^:\n]{0,250}(?=:|$)/g, (path) => this.#move(path));

  bypassed(texts: readonly Bytes[]): Bytes[] {
    const scripts = this.wanted.files.map(([, script]) => script);
    const outer = pathEntries(encode(process.env.PATH ?? ''), this.wanted.cwd).filter(
      (dir) => this.#move(dir) === dir || dir.includes('/node_modules/'),
    );
    const links = outer.flatMap((dir) => listIfAllowed(dir).map((name) => `${dir}/${name}`));
    const linked = new Set(links.flatMap((path) => (lstat(path)?.isSymbolicLink() && realPath(path)) || []));
    const naming = texts.filter((text) => text.includes(this.copy.top));
    // Its links lead into the real project.
    const modules = new Set(
      texts
        .flatMap((text) => text.match(/node_modules\/[\w@./-]+/g) ?? [])
        .map((path) => realPath(`${this.copy.top}/${path}`)),
    );
    return scripts.filter(
      (script) => linked.has(script) || modules.has(script) || naming.some((text) => text.includes(script)),
    );
  }

  isInUse(): boolean {
    return someProcess('environ', `${this.wanted.probeDirectory.variable}=`);
  }

  #move(path: Bytes): Bytes {
    if (path === encode(process.env.FAKE_BINDIR ?? '')) return path;
    const parent = realPath(dirname(path));
    const real = [parent && `${parent}/${basename(path)}`, realPath(path), path].find(
      (each) => each && isBelow(each, this.copy.top) && !isBelow(each, this.wanted.dir),
    );
    return real ? this.copy.into + real + (path.endsWith('/') && !real.endsWith('/') ? '/' : '') : path;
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

export const PAST_COPY = 'an absolute path or a link leads to it past the copy of the project in which the tests run';
