import fs from 'node:fs';
import { rename } from '../../system/files';
import { type Bytes, native } from '../../text/bytes';
import { whileNextRuns } from '../place/background';

/** Empty directories that are made while one case runs, for the next. */
export class SpareDirectories {
  readonly #ready: Bytes[] = [];
  #count = 0;

  constructor(private readonly home: Bytes) {}

  prepare(count: number): void {
    whileNextRuns(() => {
      while (this.#ready.length < count) {
        const path = `${this.home}/spare-${this.#count++}`;
        fs.mkdirSync(native(path));
        this.#ready.push(path);
      }
    });
  }

  /** The case makes those that it still lacks. */
  moveTo(paths: readonly Bytes[]): void {
    for (const path of paths) {
      const spare = this.#ready.pop();
      try {
        if (spare) rename(spare, path);
      } catch {
        // Its own try names the cause.
      }
    }
  }
}
