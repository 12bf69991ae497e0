import { basename } from 'node:path';
import { type Release, tryLock } from '../../../platform/lock';
import { succeeds, tolerate } from '../../../system/errors';
import {
  exists,
  list,
  lstat,
  makeDirectory,
  mayAccess,
  read,
  realPath,
  remove,
  removeTree,
  rename,
  uniqueName,
  withFile,
  write,
} from '../../../system/files';
import { writeAll } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { RECORD_PREFIX, isRecord, recordLine, unpackedBy } from '../../suite/unpacked';
import { whileNextRuns } from '../background';
import { type SuiteCopy, copySuite } from '../copy/project';
import type { StandIns } from '../stand-ins/stand-ins';
import { hideFromGit, tidyGit } from './git-exclude';
import { type Made, handOver, watchIndex } from './taken-over';

/** Makes and removes the directories in which one suite's case files run. They stand in the suite, so that `..` is real. */
export class Unpacker {
  #count = 0;
  /** Emptied directories. To use one again is several times quicker than to remove it and make another. */
  readonly #spares: Bytes[] = [];
  #mode?: number;
  readonly #tracked: (dir: Bytes) => Bytes[];

  private constructor(
    private readonly dir: Bytes,
    private readonly record: Bytes,
    private readonly release: Release | undefined,
    private readonly temporary: Bytes,
    /** Gives the text that a script must have in this run. */
    readonly rewrite: (text: Bytes) => Bytes,
    /** Set if the suite cannot be written, so that the cases stand in a copy of it. */
    readonly copy?: SuiteCopy,
  ) {
    this.#tracked = watchIndex(realPath(dir) ?? dir);
  }

  /** `names` are those of the cases. The names of temporary files start with `temporary`. */
  static async open(suite: Bytes, names: readonly Bytes[], temporary: Bytes, standIns?: StandIns): Promise<Unpacker> {
    const real = realPath(suite) ?? suite;
    const copy = mayAccess(suite, 'write') ? undefined : copySuite(real, `${temporary}.copy`, standIns?.files);
    const [dir, record] = [copy?.dir ?? suite, RECORD_PREFIX + uniqueName()];
    // The lock tells other runs that this one lives. Off Linux it needs the file.
    const early = await tryLock(dir, record);
    withFile(`${dir}/${record}`, 'w', (fd) => writeAll(fd, recordLine(`${dir}/${record}`, record) ?? ''));
    const release = early ?? (await tryLock(dir, record));
    if (!copy)
      await hideFromGit(
        `${real}/${record}`,
        names.filter((name) => !isUsers(dir, name)),
      );
    return new Unpacker(dir, record, release, temporary, standIns?.rewrite ?? ((text) => text), copy);
  }

  /** Where a case will stand, asked while it is held. If the user has something of its name, it gets another. */
  async placeOf(name: Bytes): Promise<Bytes> {
    if (lstat(`${this.dir}/${name}`)) await clearAbandoned(this.dir);
    return `${this.dir}/${lstat(`${this.dir}/${name}`) ? `${this.record}-${name}` : name}`;
  }

  /** For one of a case's runs that go on at the same time. */
  placeApart(name: Bytes): Bytes {
    return `${this.dir}/${this.record}-${this.#count++}-${name}`;
  }

  /** It is on record before it has its name, so that it is never taken for a case, and after its files, so that a later edit shows. */
  make(dir: Bytes, fill: (staged: Bytes) => void): void {
    const staged = this.#spares.pop() ?? `${this.dir}/${this.record}.${this.#count++}`;
    if (!exists(staged)) makeDirectory(staged);
    this.#mode ??= lstat(staged)?.mode;
    fill(staged);
    withFile(`${this.dir}/${this.record}`, 'a', (fd) => writeAll(fd, recordLine(staged, basename(dir)) ?? ''));
    rename(staged, dir);
  }

  /** It is out of the next case's sight at once. With `isQuiet`, no process is left that could still write there. */
  remove(dir: Bytes, made: Made, isQuiet: boolean): void {
    const name = basename(dir);
    if (!name.startsWith(this.record) && handOver(dir, made, this.#tracked(dir))) {
      const lines = read(`${this.dir}/${this.record}`)?.match(/[^\0]*\0/g) ?? [];
      return write(`${this.dir}/${this.record}`, lines.filter((line) => !line.endsWith(` ${name}\0`)).join(''));
    }
    const gone = `${this.temporary}-${this.#count++}`;
    if (!succeeds(['ENOENT', 'EXDEV', 'EACCES', 'EPERM', 'EBUSY'], () => rename(dir, gone))) return removeTree(dir);
    whileNextRuns(() => {
      const found = lstat(gone);
      const isAsNew = isQuiet && found?.mode === this.#mode && found?.uid === process.getuid?.();
      for (const path of isAsNew ? list(gone).map((entry) => `${gone}/${entry}`) : [gone])
        if (!succeeds(['EISDIR', 'EPERM', 'EACCES'], () => remove(path))) removeTree(path);
      if (isAsNew && list(gone).length === 0) this.#spares.push(gone);
    });
  }

  async close(): Promise<void> {
    await clear(this.dir, this.record).finally(this.release);
  }
}

/** Removes what killed runs have left in a suite. */
export async function clearAbandoned(suite: Bytes): Promise<void> {
  for (const record of list(suite).filter(isRecord)) {
    const release = mayAccess(suite, 'write') ? await tryLock(suite, record) : undefined;
    if (release) await clear(suite, record).finally(release);
  }
}

async function clear(suite: Bytes, record: Bytes): Promise<void> {
  const isListed = unpackedBy(suite, [record]);
  const isOurs = (name: Bytes): boolean =>
    name.startsWith(record)
      ? name !== record
      : !name.endsWith('.rnt') && isListed(name, recordLine(`${suite}/${name}`, name));
  const ours = list(suite).filter(isOurs);
  for (const name of ours) removeTree(`${suite}/${name}`);
  // What another user made there has to stay, and must stay known as ours.
  if (!ours.some((name) => lstat(`${suite}/${name}`)))
    tolerate(['EACCES', 'EPERM'], () => remove(`${suite}/${record}`));
  await tidyGit(realPath(suite) ?? suite);
}

/** Whether an entry is there, and is not another run's. */
function isUsers(suite: Bytes, name: Bytes): boolean {
  const line = recordLine(`${suite}/${name}`, name);
  return line !== undefined && !unpackedBy(suite, list(suite).filter(isRecord))(name, line);
}
