import fs from 'node:fs';
import { Refusal } from '../../../system/errors';
import { makeDirectory, readWhole, write } from '../../../system/files';
import { packageRoot } from '../../../system/installation';
import { type MountLine, formatMounts } from '../../../system/mounts';
import { isRoot } from '../../../system/rights';
import type { Bytes } from '../../../text/bytes';
import { findRealProgram } from '../../suite/commands';
import { Helper } from './helper';

const TOOLS = ['unshare', 'mount', 'setsid', 'setpriv', 'chroot', 'nsenter'] as const;

type Tools = Record<(typeof TOOLS)[number], Bytes>;

/** The namespaces that a run's cases start from, and a file system in memory that only they can see. */
export class RunNamespaces {
  /** That file system as rnt reaches it. In the namespaces it is `dir`. */
  reach: Bytes = '';
  readonly #tools: Tools;
  readonly #helper: Helper;
  #pid = '';

  constructor(
    readonly dir: Bytes,
    path: Bytes,
  ) {
    const find = (name: string): Bytes => {
      const found = findRealProgram(name, `/usr/bin:/bin:/usr/sbin:/sbin:${path}`, '/');
      if (!found) throw new Refusal(`there is no ${name}; install ${name === 'chroot' ? 'coreutils' : 'util-linux'}`);
      return found;
    };
    this.#tools = Object.fromEntries(TOOLS.map((name) => [name, find(name)])) as Tools;
    const { unshare, mount } = this.#tools;
    makeDirectory(dir);
    this.#helper = new Helper([unshare, '-U', '/bin/sh', scriptPath('run'), unshare, mount], dir);
  }

  async start(): Promise<void> {
    mapIds(await this.#helper.hear());
    this.#pid = await this.#helper.ask('\n');
    this.reach = `/proc/${this.#pid}/cwd`;
  }

  /** Once, for what all cases share. */
  async mount(lines: readonly MountLine[]): Promise<void> {
    write(`${this.reach}/devices`, formatMounts(lines));
    await this.#helper.ask('\n');
  }

  startCaseHelper(): Helper {
    const { unshare, mount, setsid, setpriv, chroot, nsenter } = this.#tools;
    const entrance = [nsenter, '-t', this.#pid, '-U', '-m', '-p', '-w', '--preserve-credentials'];
    return new Helper([...entrance, '/bin/sh', scriptPath('case'), unshare, mount, setsid, setpriv, chroot], '/');
  }

  /** Returns when every process of every case has gone. */
  close(): Promise<void> {
    return this.#helper.close();
  }
}

const scriptPath = (name: string): Bytes => `${packageRoot}/src/rnt/place/isolate/${name}.sh`;

/** Root keeps every id, and so its reach over others' files. Anyone else may map only their own. */
function mapIds(pid: string): void {
  if (!isRoot()) fs.writeFileSync(`/proc/${pid}/setgroups`, 'deny');
  for (const [file, id] of Object.entries({ uid_map: process.getuid?.(), gid_map: process.getgid?.() })) {
    const all = (): string => readWhole(`/proc/self/${file}`).replace(/^ *(\d+) +\d+ +(\d+)$/gm, '$1 $1 $2');
    fs.writeFileSync(`/proc/${pid}/${file}`, isRoot() ? all() : `0 ${id} 1\n`);
  }
}
