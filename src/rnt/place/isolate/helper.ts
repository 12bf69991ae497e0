import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { Refusal, explain } from '../../../system/errors';
import { type Bytes, decode, toBuffer } from '../../../text/bytes';
import { visible } from '../../../text/quote';

/** A child that is told a line, and answers with one. */
export class Helper {
  readonly ended: Promise<void>;
  readonly #child: ChildProcessWithoutNullStreams;
  #heard: Bytes = '';
  #complaints: Bytes = '';
  #isOver = false;
  #wake?: () => void;

  constructor([file = '', ...args]: Bytes[], cwd: Bytes) {
    // Each helper would load a locale, and complain in its language.
    const env = { ...process.env, LC_ALL: 'C' };
    const child = (this.#child = spawn(decode(file), args.map(decode), { cwd: decode(cwd), detached: true, env }));
    child.stdin.on('error', () => undefined); // Its end is what tells.
    child.stderr.on(
      'data',
      (chunk: Buffer) => (this.#complaints = (this.#complaints + chunk.toString('latin1')).slice(0, 4096)),
    );
    child.stdout.on('data', (chunk: Buffer) => {
      this.#heard += chunk.toString('latin1');
      this.#wake?.();
    });
    child.on('error', (error) => (this.#complaints ||= explain(error)));
    this.ended = new Promise((resolve) => child.on('close', resolve)).then(() => {
      this.#isOver = true;
      this.#wake?.();
    });
  }

  /** The first line on its stderr since this was last asked for. */
  takeComplaint(): Bytes {
    const [line = ''] = this.#complaints.split('\n', 1);
    this.#complaints = '';
    return visible(line) || 'a helper ended without a word';
  }

  say(text: Bytes): void {
    this.#child.stdin.write(toBuffer(text));
  }

  /** The next line. Throws with the cause if the child has ended. */
  async hear(): Promise<Bytes> {
    while (!this.#heard.includes('\n')) {
      if (this.#isOver) throw new Refusal(this.takeComplaint());
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    const [line = ''] = this.#heard.split('\n', 1);
    this.#heard = this.#heard.slice(line.length + 1);
    return line;
  }

  ask(text: Bytes): Promise<Bytes> {
    this.say(text);
    return this.hear();
  }

  close(): Promise<void> {
    this.#child.stdin.end();
    return this.ended;
  }
}
