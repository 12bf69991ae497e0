import fs from 'node:fs';
import { Refusal, succeeds } from '../../../system/errors';
import { makeDirectory, read, readWhole, remove, removeTree, stat, uniqueName, write } from '../../../system/files';
import { imitate } from '../../../system/rights';
import { makeTemporaryForPrograms } from '../../../system/temporary';
import { type Bytes, native } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { readIfFile } from '../../suite/contents';
import { stampOf } from '../../suite/read';
import { bringBack } from '../copy/bring-back';
import type { View } from '../worker';
import { InCopy } from './in-copy';
import { Mounts } from './mounts';
import type { Bind, Substitution, Wanted } from './substitution';

const isPlain = (path: Bytes): boolean => /^[\w./-]+$/.test(path);

/** Only a guess. Where it misses, a script finds no shell under `--shells`, and fails. */
const dropsVariables = (code: Bytes): boolean =>
  /^[^#\n]*\b(?:env[ \t]+(?:-i\w*|-|--ignore-environment)|exec[ \t]+-c)[ \t]/m.test(code);

/** The texts that stand in scripts' places during one run. Its users add theirs, and then it starts. */
export class StandIns {
  // Hidden, so that a script that empties /tmp leaves it.
  readonly root = makeTemporaryForPrograms('.rnt-scripts', isPlain);
  // A variable of its own, since a case may run rnt in its turn.
  readonly probeDirectory: Wanted['probeDirectory'] = {
    path: `${this.root}/hits`,
    variable: `RNT_HITS_${this.root.slice(-6)}`,
  };
  substitution!: Substitution;
  /** Gives the text that a script which is made during the run must have. */
  rewrite = (text: Bytes): Bytes => text;
  /** Takes that out of an output again. */
  restore?: (text: Bytes) => Bytes;
  /** Prepares a worker's own directory as the probe directory. */
  onView?: (dir: Bytes) => void;
  readonly ownDirectories: Bytes[] = [];
  readonly #copies = new Map<Bytes, Bytes>();
  /** The user's scripts as they were when their stand-ins were made. */
  readonly #originals = new Map<Bytes, { stamp: string; text: Bytes }>();
  #store?: Bytes;
  #count = 0;

  /** With `isSerial`, one case runs at a time. `start` may insist on that. */
  constructor(public isSerial: boolean) {
    if (!isPlain(this.root)) {
      this.close();
      throw new Refusal(
        `to run scripts with other text, rnt needs a temporary directory with a plain name, not ${visible(this.root)}; set TMPDIR`,
      );
    }
    // A script may go on as another user, who must reach the probe directory and nothing else.
    fs.chmodSync(this.root, 0o711);
    for (const name of ['hits', 'own']) makeDirectory(`${this.root}/${name}`, 0o700);
    fs.chmodSync(this.probeDirectory.path, 0o777);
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
    if (!this.#originals.has(script)) this.#originals.set(script, { stamp: stampOf(script), text: readWhole(script) });
    write(copy, text);
    imitate(copy, { mode: mode & 0o777, uid, gid });
    fs.utimesSync(native(copy), atime, mtime);
    this.#copies.set(script, copy);
    return copy;
  }

  withdraw(script: Bytes): void {
    remove(this.#copies.get(script) ?? '');
    this.#copies.delete(script);
    this.#originals.delete(script);
  }

  /** The user's text for which this one stands, if it does. */
  originalOf(text: Bytes): Bytes | undefined {
    const script = [...this.#copies].find(([, copy]) => stat(copy)?.size === text.length && read(copy) === text)?.[0];
    return script ? this.#originals.get(script)?.text : this.restore?.(text);
  }

  /** The scripts that have been saved since. The tests then meet an old text, or the real script, since a rename ends its mount. */
  findSaved(): Bytes[] {
    return [...this.#originals].flatMap(([script, { stamp, text }]) => {
      const now = stampOf(script);
      const isMounted = this.substitution.copy !== undefined || parseInt(now) === parseInt(stamp);
      return now === stamp || (isMounted && readIfFile(script) === text) ? [] : script;
    });
  }

  /** Why the tests would meet this script as it is, if they would. */
  whyLeft(script: Bytes): Bytes | undefined {
    const isLeft = this.substitution.copy?.real.has(script) === false;
    return isLeft ? 'it lies outside the copy of the project in which the tests run' : undefined;
  }

  /** Makes lasting what the tests have written in a copy. Gives a warning for each file that it has not. */
  bringBack(removesFailures: boolean): Bytes[] {
    const { copy } = this.substitution;
    return copy ? bringBack(copy, new Set(this.#copies.keys()), this.probeDirectory.path, removesFailures) : [];
  }

  /** `code` is that of the tests. Mounts keep every path real, and a copy works anywhere. */
  start(places: readonly Bytes[], cwd: Bytes, code: readonly Bytes[], wantsCopy = false): void {
    const wanted = { dir: this.root, files: this.files, probeDirectory: this.probeDirectory, places, cwd };
    this.substitution = (wantsCopy ? undefined : Mounts.try(wanted)) ?? new InCopy(wanted);
    this.isSerial ||=
      this.substitution.copy !== undefined &&
      [...code, ...[...this.#originals.values()].map(({ text }) => text)].some(dropsVariables);
    // Making a file costs many times less in memory than on a disk.
    const inMemory = `/dev/shm/rnt-probes-${uniqueName()}`;
    this.#store = succeeds(['ENOENT', 'EACCES', 'EROFS', 'ENOSPC'], () => fs.mkdirSync(inMemory, 0o700))
      ? inMemory
      : this.root;
  }

  /** For one worker. */
  newView(): View {
    const dir = `${this.#store}/hits-${this.#count++}`;
    makeDirectory(dir);
    fs.chmodSync(native(dir), 0o777);
    this.ownDirectories.push(dir);
    this.onView?.(dir);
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
