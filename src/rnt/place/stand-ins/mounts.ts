import { spawnSync } from 'node:child_process';
import { someProcess } from '../../../platform/processes';
import { IS_LINUX } from '../../../platform/system';
import { template } from '../../../shim/templates';
import { write } from '../../../system/files';
import { bind, formatMounts } from '../../../system/mounts';
import { isRoot } from '../../../system/rights';
import { type Bytes, decode } from '../../../text/bytes';
import type { View } from '../worker';
import type { Bind, Substitution, Wanted } from './substitution';

/** Each script is hidden behind the other text, in a mount namespace that only the tests are in. So every path, link and $0 is the real one. */
export class Mounts implements Substitution {
  #tables = 0;

  private constructor(
    private readonly wanted: Wanted,
    private readonly way: string,
  ) {}

  /** Undefined where they cannot be made. */
  static try(wanted: Wanted): Mounts | undefined {
    const ways = IS_LINUX ? ['root', 'user'].slice(isRoot() ? 0 : 1) : [];
    return ways
      .map((way) => new Mounts(wanted, way))
      .find((mounts) => {
        const [file = '', ...args] = mounts.viewOf(wanted.dir).entrance;
        return spawnSync(file, [...args, '/bin/sh', '-c', ':'], { stdio: 'ignore' }).status === 0;
      });
  }

  viewOf(dir: Bytes): View {
    const { files, probeDirectory } = this.wanted;
    const [table, own]: [Bytes, Bind] = [`${this.wanted.dir}/mounts-${this.#tables++}`, [dir, probeDirectory.path]];
    write(table, formatMounts([...files, own].map(([source, target]) => bind(source, target))));
    const code = template('shim/system') + template('rnt/place/stand-ins/enter');
    const ids = [process.getuid?.(), process.getgid?.()].map(String);
    return { entrance: ['/bin/sh', '-c', code, 'rnt', this.way, decode(table), ...ids], own };
  }

  inside = (word: Bytes): Bytes => word;

  bypassed = (): Bytes[] => [];

  isInUse(): boolean {
    return someProcess('mountinfo', this.wanted.probeDirectory.path);
  }
}
