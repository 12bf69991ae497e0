import fs from 'node:fs';
import { createInterface } from 'node:readline';
import { ReadStream } from 'node:tty';
import { tolerate } from '../../../system/errors';
import { isTerminal, warn } from '../../../system/stdio';
import { type Bytes, encode } from '../../../text/bytes';
import { visible } from '../../../text/quote';

export type Answer = 'yes' | 'no' | 'quit';

const MEANINGS: Record<string, Answer> = { y: 'yes', yes: 'yes', n: 'no', no: 'no', q: 'quit', quit: 'quit' };

/** Asks on stderr, and reads a line for each answer. */
export class Answers {
  readonly #input = openInput();
  readonly #reader = createInterface({ input: this.#input, terminal: false });
  readonly #lines = this.#reader[Symbol.asyncIterator]();
  readonly #interrupted: Promise<undefined>;

  constructor(interrupt: AbortSignal) {
    this.#interrupted = new Promise((resolve) => interrupt.addEventListener('abort', () => resolve(undefined)));
  }

  /** Ctrl-C and the end of the input are no to this and all later questions. */
  async ask(question: Bytes): Promise<Answer> {
    for (;;) {
      warn(`${question} [y/n/q] `);
      const next = await Promise.race([this.#lines.next().catch(() => undefined), this.#interrupted]);
      if (!next || next.done) return (warn('\n'), 'quit');
      // A terminal has shown it already.
      if (!(this.#input instanceof ReadStream)) warn(`${visible(encode(next.value))}\n`);
      const word = next.value.trim().toLowerCase();
      if (Object.hasOwn(MEANINGS, word)) return MEANINGS[word] as Answer;
      warn('y writes this change, n leaves it, and q leaves it and all the rest\n');
    }
  }

  close(): void {
    this.#reader.close();
    this.#input.destroy();
  }
}

/** Under xargs, stdin is /dev/null, and the user is still at the terminal. */
function openInput(): NodeJS.ReadStream {
  const isNothing = !isTerminal(0) && fs.fstatSync(0).isCharacterDevice();
  const fd = isNothing ? tolerate(['ENXIO', 'ENOENT', 'EACCES'], () => fs.openSync('/dev/tty', 'r')) : undefined;
  return fd === undefined ? process.stdin : new ReadStream(fd);
}
