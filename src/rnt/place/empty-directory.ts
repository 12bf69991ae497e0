import fs from 'node:fs';
import { dirname } from 'node:path';
import { succeeds } from '../../system/errors';
import { lstat, makeDirectory, rename } from '../../system/files';
import { type Bytes, native } from '../../text/bytes';
import { letPass } from './other-users';

/** In seconds. The directory is dated back, so that any change to it shows, even within one tick of the file system's clock. */
const [BACKDATED, OLDEST] = [2, 4];

/** A directory for one run. If that leaves it untouched, the next takes it, which is ten times quicker than to make one. */
export class EmptyDirectory {
  #made?: fs.Stats;

  constructor(private path: Bytes) {
    makeDirectory(path);
    letPass([dirname(path), path]);
    this.#date();
  }

  isUntouched(): boolean {
    const [found, made] = [lstat(this.path), this.#made];
    return (
      found !== undefined &&
      found.mtimeMs === made?.mtimeMs &&
      found.ino === made.ino &&
      found.mode === made.mode &&
      found.uid === made.uid &&
      found.gid === made.gid
    );
  }

  /** False if it has gone. */
  moveTo(path: Bytes): boolean {
    if (!succeeds(['ENOENT'], () => rename(this.path, path))) return false;
    this.path = path;
    if (Date.now() - (this.#made?.mtimeMs ?? 0) > OLDEST * 1000) this.#date();
    return true;
  }

  #date(): void {
    const time = Date.now() / 1000 - BACKDATED;
    fs.utimesSync(native(this.path), time, time);
    this.#made = lstat(this.path);
  }
}
