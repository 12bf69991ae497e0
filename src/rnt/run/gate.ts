import { template } from '../../shim/templates';
import { exists, remove, write } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { quote } from '../../text/quote';

/** Holds a shell between its profiles and its script, for as long as rnt needs to look at the files. */
export class Gate {
  /** What the shell runs once it has made the mark. */
  readonly code: Bytes;
  readonly #passage: Bytes;
  readonly #timer: NodeJS.Timeout;
  #failure?: Error;

  constructor(mark: Bytes, onArrival: () => void) {
    this.#passage = `${mark}-on`;
    const wait = template('shim/system') + template('rnt/run/await');
    this.code = `{ /bin/sh -c ${quote(wait)} sh ${quote(this.#passage)} || exit; } 2>/dev/null; `;
    this.#timer = setInterval(() => {
      if (!exists(mark)) return;
      clearInterval(this.#timer);
      for (const step of [onArrival, () => write(this.#passage, '')]) {
        try {
          step();
        } catch (error) {
          this.#failure ??= error as Error;
        }
      }
    }, 1);
  }

  /** Throws what went wrong while the shell waited. */
  close(): void {
    clearInterval(this.#timer);
    remove(this.#passage);
    if (this.#failure) throw this.#failure;
  }
}
