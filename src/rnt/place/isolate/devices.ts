import fs from 'node:fs';
import { dirname } from 'node:path';
import { exists, isBelow, list, lstat, realPath } from '../../../system/files';
import { BIN_DIRECTORIES, OWN_DIRECTORY, PRISTINE } from '../../../system/isolated';
import { type Mount, type MountLine, bind } from '../../../system/mounts';
import type { Bytes } from '../../../text/bytes';
import { Layer, USUAL_DIRECTORY } from './layer';
import type { RunNamespaces } from './run-namespaces';

const HARMLESS = ['null', 'zero', 'full', 'random', 'urandom', 'tty'];
const LINKS = {
  fd: '/proc/self/fd',
  stdin: '/proc/self/fd/0',
  stdout: '/proc/self/fd/1',
  stderr: '/proc/self/fd/2',
  ptmx: 'pts/ptmx',
  shm: '../run/shm',
};

/** Under `--sandbox`, the case's temporary files are here too, so that a guard finds them with no variable. */
export const OWN_CASE = `${OWN_DIRECTORY}/case`;

/** The kernel lets us add a restriction to a mount, and refuses to lift one. */
export function readOnlyBind(mounts: readonly Mount[], source: Bytes, target: Bytes): MountLine {
  const holders = mounts.filter((mount) => mount.target === '/' || isBelow(source, mount.target));
  const { options = [] } = holders.sort((one, other) => one.target.length - other.target.length).at(-1) ?? {};
  return bind(source, target, 'ro', ...options.filter((option) => /^no(?:suid|dev|exec)$/.test(option)));
}

/** The /dev of every case. It is read-only, since root could otherwise change the mode of the machine's /dev/null. */
export class Devices {
  /** rnt writes here, and cases see it. */
  readonly layer: Layer;
  /** The real bin directories that are to be had below PRISTINE. */
  readonly binDirectories: Bytes[];
  /** What to mount on a case's /dev. */
  readonly source: Bytes;
  readonly lines: MountLine[];

  constructor({ dir, reach }: RunNamespaces, mounts: readonly Mount[]) {
    const layer = (this.layer = new Layer(reach, 'own', false));
    const top = `${dir}/own`;
    this.source = `${dir}/dev`;
    fs.mkdirSync(`${reach}/dev`);
    const at = (path: Bytes): Bytes => dir + path;
    for (const path of ['/dev', '/dev/pts', OWN_CASE]) layer.directory(path, USUAL_DIRECTORY);
    for (const [name, target] of Object.entries(LINKS)) layer.link(`/dev/${name}`, target);
    const devices = HARMLESS.map((name) => `/dev/${name}`).filter(exists);
    for (const path of devices) layer.file(path, '', USUAL_DIRECTORY);

    const real = new Set(BIN_DIRECTORIES.flatMap((path) => realPath(path) ?? []));
    // A mount inside one could not be made read-only with it.
    this.binDirectories = [...real].filter((path) => !mounts.some(({ target }) => target.startsWith(`${path}/`)));
    this.#surroundPristine();
    this.lines = [
      bind(`${top}/dev`, this.source, 'ro'),
      { source: 'rnt', target: at('/dev/pts'), type: 'devpts', options: ['newinstance', 'ptmxmode=666', 'mode=620'] },
      ...devices.map((path) => readOnlyBind(mounts, path, at(path))),
      ...this.binDirectories.map((path) => readOnlyBind(mounts, path, at(PRISTINE + path))),
    ];
  }

  /** A program looks for its libraries beside its directory, so links there lead to the case's own. */
  #surroundPristine(): void {
    const { layer } = this;
    const above = new Set<Bytes>();
    for (const path of this.binDirectories) {
      layer.directory(PRISTINE + path, USUAL_DIRECTORY);
      for (let dir = path; dir !== '/';) above.add((dir = dirname(dir)));
    }
    for (const dir of above) {
      for (const path of list(dir).map((name) => `${dir === '/' ? '' : dir}/${name}`)) {
        if (layer.has(PRISTINE + path)) continue;
        const isAlias = BIN_DIRECTORIES.includes(path) && lstat(path)?.isSymbolicLink();
        if (isAlias) layer.link(PRISTINE + path, PRISTINE + (realPath(path) ?? path));
        else if (!BIN_DIRECTORIES.includes(path)) layer.link(PRISTINE + path, path);
      }
    }
  }
}
