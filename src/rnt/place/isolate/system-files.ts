import fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { Refusal, explain } from '../../../system/errors';
import { fileFault, isDirectory, list, lstat, remove, stat, write } from '../../../system/files';
import { imitate, inDirectoryOf } from '../../../system/rights';
import { type Bytes, native } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { Place } from '../../suite/find';

const MAX_LINKS = 40;

/** A case's files, seen from outside. The kernel would follow an absolute link there into the machine's own. */
export class SystemFiles {
  /** `root` is the case's / as rnt reaches it. */
  constructor(private readonly root: Bytes) {}

  /** Where rnt reaches what a path means to the case. With `makes`, missing directories are made on the way. */
  resolve(path: Bytes, makes = false): Bytes {
    const pending = path.split('/');
    let [real, links] = ['', 0];
    for (let name; (name = pending.shift()) !== undefined;) {
      if (name === '..') real = real.slice(0, Math.max(real.lastIndexOf('/'), 0));
      if (/^\.{0,2}$/.test(name)) continue;
      const at = `${this.root}${real}/${name}`;
      const found = lstat(at);
      if (found?.isSymbolicLink()) {
        if (++links > MAX_LINKS) throw new Refusal(`${visible(path)} has too many links`);
        const target = fs.readlinkSync(native(at), 'latin1');
        pending.unshift(...target.split('/'));
        if (target.startsWith('/')) real = '';
        continue;
      }
      if (!found && makes) inDirectoryOf(at, () => (fs.mkdirSync(native(at)), fs.chmodSync(native(at), 0o755)));
      real += `/${name}`;
    }
    return `${this.root}${real || '/.'}`;
  }

  /** Copies a tree over /. A directory that is there keeps its mode, and a link to one is followed. */
  lay({ dir, path: label }: Place, at = ''): void {
    for (const name of list(dir + at)) {
      const [source, path] = [`${dir}${at}/${name}`, `${at}/${name}`];
      const found = lstat(source) as fs.Stats;
      try {
        if (found.isDirectory() && !isDirectory(this.resolve(path, true))) throw new Refusal('a file is there');
        // git keeps no empty directory without one.
        if (!found.isDirectory() && !/^\.(?:git)?keep$/.test(name))
          this.#put(source, found, `${this.resolve(at)}/${name}`);
      } catch (error) {
        const cause = explain(error).replace(/: \/proc\/.*/s, '');
        throw new Refusal(`cannot lay ${visible(label + path)} over ${visible(path)}: ${cause}`);
      }
      if (found.isDirectory()) this.lay({ dir, path: label }, path);
    }
  }

  /** Gives a file another text, and keeps its mode and times. */
  replace(path: Bytes, text: Bytes): void {
    const target = this.resolve(path);
    const old = fs.statSync(native(target));
    inDirectoryOf(target, () => {
      remove(target);
      write(target, text);
      imitate(target, old);
      fs.utimesSync(native(target), old.atime, old.mtime);
    });
  }

  /** Puts a copy in the place of a link, so that it reads the same from outside. */
  flatten(path: Bytes, label: Bytes): void {
    const [link, target] = [`${this.resolve(dirname(path))}/${basename(path)}`, this.resolve(path)];
    const fault = fileFault(target);
    if (fault) throw new Refusal(`${visible(label)} is a link to something that ${fault}`);
    remove(link);
    if (stat(target)?.isFile()) fs.copyFileSync(native(target), native(link));
    else fs.writeFileSync(native(link), '');
  }

  #put(source: Bytes, found: fs.Stats, target: Bytes): void {
    if (!found.isFile() && !found.isSymbolicLink()) throw new Refusal('it is no file, directory or link');
    inDirectoryOf(target, () => {
      remove(target);
      if (found.isSymbolicLink()) return fs.symlinkSync(fs.readlinkSync(native(source), 'buffer'), native(target));
      fs.writeFileSync(native(target), fs.readFileSync(native(source)));
      // A checkout's modes depend on its owner's umask.
      fs.chmodSync(native(target), found.mode & 0o100 ? 0o755 : 0o644);
    });
  }
}
