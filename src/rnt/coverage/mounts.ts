import { spawnSync } from 'node:child_process';
import { template } from '../../shim/templates';
import { Refusal } from '../../system/errors';
import { write } from '../../system/files';
import { bind, formatMounts } from '../../system/mounts';
import { isRoot } from '../../system/rights';
import { type Bytes, decode } from '../../text/bytes';
import { visible } from '../../text/quote';

// Each measured script is hidden behind its instrumented copy, in a mount namespace that only the
// tests are in. So every path, link and $0 is the real one, and the user's files are never written.

export type Bind = readonly [source: Bytes, target: Bytes];

/** A program and arguments that, put before a command, run it among the mounts. */
export type Entrance = string[];

export class Mounts {
  #way?: string;
  #tables = 0;

  /** `dir` is for the tables, and has a plain name. */
  constructor(
    private readonly dir: Bytes,
    readonly binds: readonly Bind[],
  ) {}

  /** The first call tries the mounts, and refuses with the cause if they cannot be made. */
  entrance(more: Bind): Entrance {
    const table = `${this.dir}/mounts-${this.#tables++}`;
    write(table, formatMounts([...this.binds, more].map(([source, target]) => bind(source, target))));
    const code = template('shim/system') + template('rnt/coverage/enter');
    const by = (way: string): Entrance => [
      '/bin/sh',
      '-c',
      code,
      'rnt',
      way,
      decode(table),
      `${process.getuid?.()}`,
      `${process.getgid?.()}`,
    ];

    let cause = `they need Linux, and this is ${process.platform}`;
    for (const way of this.#way || process.platform !== 'linux' ? [] : ['root', 'user'].slice(isRoot() ? 0 : 1)) {
      const [file = '', ...args] = by(way);
      const { status, stderr } = spawnSync(file, [...args, '/bin/sh', '-c', ':'], {
        encoding: 'latin1',
        stdio: ['ignore', 'ignore', 'pipe'],
      });
      if (status === 0) return by((this.#way = way));
      cause = visible(stderr.split('\n', 1)[0] ?? '');
    }
    if (this.#way) return by(this.#way);
    throw new Refusal(
      `--coverage needs a mount namespace, which cannot be made here: ${cause}\n` +
        'In Docker, add --cap-add SYS_ADMIN --security-opt apparmor=unconfined. On Ubuntu, use sudo, or set the sysctl kernel.apparmor_restrict_unprivileged_userns to 0.',
    );
  }
}
