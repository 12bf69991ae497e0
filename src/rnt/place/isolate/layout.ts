import fs from 'node:fs';
import { dirname } from 'node:path';
import { tolerate } from '../../../system/errors';
import { exists, isBelow, listEntries, lstat, mayAccess, readWhole } from '../../../system/files';
import { BIN_DIRECTORIES } from '../../../system/isolated';
import { type Mount, readMounts } from '../../../system/mounts';
import { isRoot } from '../../../system/rights';
import { type Bytes, native } from '../../../text/bytes';
import { Layer, USUAL_DIRECTORY } from './layer';

/** A case gets its own of these. */
export const PRIVATE = ['/dev', '/proc', '/sys', '/run'];

/** What a directory's reader may meet, from a dead network mount to another user's process removing it. */
const OUT_OF_REACH = [
  'EACCES',
  'EPERM',
  'ENOENT',
  'ENOTDIR',
  'EIO',
  'ESTALE',
  'ENOTCONN',
  'EHOSTDOWN',
  'ENODEV',
  'ELOOP',
];

const MAX_COPIED = 1024 * 1024;

/** A larger file is mounted, and no fake can take its place. */
const MAX_COPIED_PROGRAM = 8 * MAX_COPIED;

/** How far below / root's directories are opened to another user. The bounds keep this from growing with the disk. */
const DEPTHS = Object.entries({ '/etc/': 12, '/usr/local/': 6, '/usr/lib/systemd/': 6, '/var/': 5, '/': 4 });
const MAX_SUBDIRECTORIES = 256;
const MAX_DIRECTORIES = 10_000;

const entriesOf = (dir: Bytes): fs.Dirent[] | undefined => tolerate(OUT_OF_REACH, () => listEntries(dir || '/'));

/** How this machine's files are put together for a case. */
export class Layout {
  /** Makes up the root, and opens root's directories to the case. */
  readonly skeleton: Layer;
  /** A file here, below a directory of the skeleton's, hides a directory that the caller cannot read. */
  readonly masks: Layer;
  /** The directories that get an overlay. The kernel refuses one that has another mount below it. */
  overlaid: Bytes[] = [];
  /** The files and directories that get none. */
  readOnly: Bytes[] = [];
  readonly mounts: Mount[] = readMounts('self');
  readonly #parts: Set<Bytes>;
  readonly #looks = new Map<Bytes, typeof USUAL_DIRECTORY>();

  constructor(reach: Bytes, name: string, keepsRights: boolean) {
    this.skeleton = new Layer(reach, name, keepsRights);
    this.masks = new Layer(reach, `${name}-masks`, false);
    for (const dir of PRIVATE) this.skeleton.directory(dir, dir === '/run' ? undefined : USUAL_DIRECTORY);
    for (const dir of ['/run/lock', '/run/shm']) this.skeleton.directory(dir, { ...USUAL_DIRECTORY, mode: 0o1777 });
    this.#split('');
    if (!isRoot()) this.#open();
    this.#parts = new Set([...this.overlaid, ...this.readOnly]);
  }

  /** The mode and owner that the top of an overlay has in the case. */
  looksOf(dir: Bytes): typeof USUAL_DIRECTORY {
    if (!this.#looks.has(dir)) this.#looks.set(dir, this.skeleton.looksOf(dir));
    return this.#looks.get(dir) as typeof USUAL_DIRECTORY;
  }

  /** In a directory such as /tmp, a part may be removed at any time. The case then finds it empty. */
  forgetIfGone(path: Bytes): boolean {
    if (!this.#parts.has(path) || exists(path)) return false;
    this.overlaid = this.overlaid.filter((part) => part !== path);
    this.readOnly = this.readOnly.filter((part) => part !== path);
    return true;
  }

  /** Whether the case can write at a real path. */
  isWritable(path: Bytes): boolean {
    return ![...PRIVATE, ...this.readOnly].some((dir) => isBelow(path, dir));
  }

  /** Rebuilds a directory that has a mount below it, part by part. */
  #split(dir: Bytes): void {
    for (const { name } of entriesOf(dir) ?? []) {
      const path = `${dir}/${name}`;
      if (PRIVATE.includes(path)) continue;
      // Looking into one of these would mount it, or wait for a server.
      const isAutomatic = this.mounts.findLast(({ target }) => target === path)?.type === 'autofs';
      const found = isAutomatic ? undefined : tolerate(OUT_OF_REACH, () => lstat(path));
      if (found && !found.isDirectory()) {
        this.#copy(path, found);
        continue;
      }

      this.skeleton.directory(path, found ? undefined : USUAL_DIRECTORY);
      if (!found || !mayAccess(path, 'execute')) continue;
      // Docker mounts files in /etc, and an overlay for each of its directories would cost more than a copy.
      const isSplit = isBelow(dir, '/etc') || this.mounts.some(({ target }) => target.startsWith(`${path}/`));
      if (isSplit && mayAccess(path, 'read')) this.#split(path);
      else if (!isSplit && !isEmpty(path)) this.overlaid.push(path);
    }
  }

  #copy(path: Bytes, found: fs.Stats): void {
    const target = found.isSymbolicLink() && tolerate(OUT_OF_REACH, () => fs.readlinkSync(native(path), 'latin1'));
    if (target) return this.skeleton.link(path, target);
    if (!found.isFile()) return;
    const isLarge = found.size > (BIN_DIRECTORIES.includes(dirname(path)) ? MAX_COPIED_PROGRAM : MAX_COPIED);
    const content = isLarge ? undefined : tolerate(OUT_OF_REACH, () => readWhole(path));
    const isClosed = this.skeleton.keepsRights && !mayAccess(path, 'write');
    const mode = isClosed ? found.mode & ~(content === undefined ? 0o600 : 0o200) : found.mode;
    this.skeleton.file(path, content ?? '', {
      mode,
      uid: found.uid,
      gid: found.gid,
      atime: found.atime,
      mtime: found.mtime,
    });
    if (isLarge) this.readOnly.push(path);
  }

  /** Only our own ids exist in the namespace, so what is root's can be written only where a layer of ours stands in for it. */
  #open(): void {
    const { keepsRights } = this.skeleton;
    const pending = [...this.overlaid];
    for (let index = 0; index < Math.min(pending.length, MAX_DIRECTORIES); index++) {
      const dir = pending[index] as Bytes;
      const found = tolerate(OUT_OF_REACH, () => lstat(dir));
      if (!found || (found.uid === process.getuid?.() && found.gid === process.getgid?.())) continue;
      const entries = entriesOf(dir);
      if (!keepsRights || mayAccess(dir, 'write')) this.skeleton.directory(dir, keepsRights ? undefined : found);
      if (!keepsRights && !mayAccess(dir, 'execute')) this.masks.file(dir, '', USUAL_DIRECTORY);
      if (!entries || !mayAccess(dir, 'execute')) continue;

      const below = entries.filter((entry) => entry.isDirectory()).map(({ name }) => `${dir}/${name}`);
      const [, depth = 0] = DEPTHS.find(([top]) => `${dir}/`.startsWith(top)) ?? [];
      if (dir.split('/').length <= (keepsRights ? 2 : depth) && below.length <= MAX_SUBDIRECTORIES)
        pending.push(...below);
      // Scripts change these in place, where they replace most others.
      for (const path of !keepsRights && isBelow(dir, '/etc') ? entries.map(({ name }) => `${dir}/${name}`) : []) {
        const file = lstat(path);
        if (file?.isFile() && file.size <= MAX_COPIED) this.#copy(path, file);
      }
    }
  }
}

/** One that may be entered and not listed is not empty. */
function isEmpty(dir: Bytes): boolean {
  const opened = tolerate(OUT_OF_REACH, () => fs.opendirSync(native(dir), { bufferSize: 1 }));
  try {
    return opened?.readSync() === null;
  } finally {
    opened?.closeSync();
  }
}
