import fs from 'node:fs';
import { Refusal, succeeds } from '../../../system/errors';
import { makeDirectory, read, readWhole, remove, removeTree, stat, uniqueName, write } from '../../../system/files';
import { imitate } from '../../../system/rights';
import { makeTemporaryForPrograms } from '../../../system/temporary';
import { type Bytes, native } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { View } from '../worker';
import { ProjectCopy } from './in-copy';
import { Mounts } from './mounts';
import type { Bind, Substitution, Wanted } from './substitution';

const isPlain = (path: Bytes): boolean => /^[\w./-]+$/.test(path);

const dropsVariables = (code: Bytes): boolean =>
  /^[^#\n]*\b(?:env[ \t]+(?:-i\w*|-|--ignore-environment)|exec[ \t]+-c)[ \t]/m.test(code);

/** The texts that stand in scripts' places during one run. Coverage and `--shells` both add theirs, and then it starts. */
export class StandIns {
  // Hidden, so that a script that empties /tmp leaves it.
  readonly root = makeTemporaryForPrograms('.rnt-scripts', isPlain);
  // A variable of its own, since a case may run rnt in its turn.
  readonly meeting: Wanted['meeting'] = { path: `${this.root}/hits`, variable: `RNT_HITS_${this.root.slice(-6)}` };
  substitution!: Substitution;
  readonly #copies = new Map<Bytes, Bytes>();
  #store?: Bytes;
  #count = 0;

  /** With `isSerial`, one case runs at a time. `start` may insist on that. */
  constructor(public isSerial: boolean) {
    if (!isPlain(this.root)) {
      this.close();
      throw new Refusal(
        `--coverage and --shells need a temporary directory with a plain name, not ${visible(this.root)}; set TMPDIR`,
      );
    }
    // A script may go on as another user, who must reach the meeting place and nothing else.
    fs.chmodSync(this.root, 0o711);
    for (const name of ['hits', 'own']) makeDirectory(`${this.root}/${name}`, 0o700);
    fs.chmodSync(this.meeting.path, 0o777);
  }

  /** Each file that stands in, and the script that it stands for. */
  get files(): Bind[] {
    return [...this.#copies].map(([script, copy]) => [copy, script]);
  }

  /** As the tests would meet it now. */
  textOf(script: Bytes): Bytes {
    return read(this.#copies.get(script) ?? script) ?? readWhole(script);
  }

  /** Gives the file that holds it, which has the original's mode and times: a script or make may look at those. */
  put(script: Bytes, text: Bytes): Bytes {
    const copy = `${this.root}/own/${this.#count++}`;
    const { mode, uid, gid, atime, mtime } = stat(script) as fs.Stats;
    write(copy, text);
    imitate(copy, { mode: mode & 0o777, uid, gid });
    fs.utimesSync(native(copy), atime, mtime);
    this.#copies.set(script, copy);
    return copy;
  }

  withdraw(script: Bytes): void {
    remove(this.#copies.get(script) ?? '');
    this.#copies.delete(script);
  }

  /** `code` is that of the tests and the scripts. Mounts keep every path real, and a copy works anywhere. */
  start(places: readonly Bytes[], cwd: Bytes, code: readonly Bytes[], wantsCopy = false): void {
    const wanted = { dir: this.root, files: this.files, meeting: this.meeting, places, cwd };
    this.substitution = (wantsCopy ? undefined : Mounts.try(wanted)) ?? new ProjectCopy(wanted);
    this.isSerial ||= !this.substitution.needsNoVariable && code.some(dropsVariables);
    // Making a file costs many times less in memory than on a disk.
    const inMemory = `/dev/shm/rnt-coverage-${uniqueName()}`;
    this.#store = succeeds(['ENOENT', 'EACCES', 'EROFS', 'ENOSPC'], () => fs.mkdirSync(inMemory, 0o700))
      ? inMemory
      : this.root;
  }

  /** For one worker. */
  newView(): View {
    const dir = `${this.#store}/hits-${this.#count++}`;
    makeDirectory(dir);
    fs.chmodSync(native(dir), 0o777);
    return this.substitution.viewOf(dir);
  }

  /** Those that `close` removes. */
  get directories(): Bytes[] {
    return this.#store && this.#store !== this.root ? [this.#store, this.root] : [this.root];
  }

  close(): void {
    this.directories.forEach(removeTree);
  }
}
