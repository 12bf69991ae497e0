import fs from 'node:fs';
import type { Pipe } from '../../platform/pipe';
import { now, pause } from '../../system/clock';
import { Refusal, explain } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import type { Ending } from '../place/host';

/** What waits in memory for room on the disk. */
const MAX_UNWRITTEN = 256 * 1024 * 1024;

/** A job that outlives its script, as the `tee` of `exec > >(tee log)` does, is heard until it has been idle for so long. */
const IDLE_SECONDS = 0.1;
const LONGEST_WAIT_SECONDS = 1;

/** Appends what a pipe receives to an output's file. */
export class Capture {
  received = 0;

  #unwritten: Buffer[] = [];
  #unwrittenBytes = 0;
  #failure?: unknown;
  #limit?: number;
  #isCut = false;

  constructor(
    private readonly name: Bytes,
    public fd: number,
    /** Asked once the output is large. Past that many bytes, the rest is dropped. */
    private readonly limit: () => number,
    private readonly onExcess: () => void,
  ) {}

  take = (chunk: Buffer): void => {
    if (this.#isCut) return;
    if ((this.received += chunk.length) > MAX_OUTPUT && this.received > (this.#limit ??= this.limit())) {
      this.#isCut = true;
      fs.ftruncateSync(this.fd, SHOWN_OF_TOO_MUCH);
      return this.onExcess();
    }

    this.#append(chunk);
  };

  #append(chunk: Buffer): void {
    const rest = this.#failure ? chunk : this.#write(chunk);
    if (rest.length > 0 && (this.#unwrittenBytes += rest.length) <= MAX_UNWRITTEN)
      this.#unwritten.push(Buffer.from(rest));
  }

  /** Throws unless the file has it all now. The script may have filled the disk for a while. */
  flush(): void {
    if (this.#failure && this.#unwrittenBytes <= MAX_UNWRITTEN) {
      const chunks = this.#unwritten;
      [this.#unwritten, this.#unwrittenBytes, this.#failure] = [[], 0, undefined];
      chunks.forEach((chunk) => this.#append(chunk));
    }
    if (this.#failure) throw new Refusal(`cannot write all of ${visible(this.name)}: ${explain(this.#failure)}`);
  }

  /** Gives what found no room. */
  #write(chunk: Buffer): Buffer {
    let done = 0;
    try {
      while (done < chunk.length) done += fs.writeSync(this.fd, chunk, done);
    } catch (error) {
      this.#failure = error;
    }
    return chunk.subarray(done);
  }
}

/** Returns when nothing holds the pipes, or what does has nothing more to say for now. */
export async function awaitLastWords(
  streams: readonly { pipe: Pipe; capture: Capture }[],
  isBusy: () => boolean,
): Promise<void> {
  const received = (): number => streams.reduce((sum, { capture }) => sum + capture.received, 0);
  const isHeld = (): boolean => streams.filter(({ pipe }) => pipe.isHeld()).length > 0;
  const started = now();
  for (let [wait, seen, activeAt] = [1, -1, started]; isHeld(); wait = Math.min(wait * 2, 20)) {
    if (received() !== seen || isBusy()) [seen, activeAt] = [received(), now()];
    if (now() - activeAt > IDLE_SECONDS || now() - started > LONGEST_WAIT_SECONDS) return;
    await pause(wait);
  }
}

/** What a script may print beyond what is expected of it. One that prints without end would fill the disk. */
export const MAX_OUTPUT = 1024 ** 3;

export const TOO_MUCH: Ending = { kind: 'stalled', cause: 'printed over 1 GiB more than is expected, and was ended' };

/** Of such an output, only so much is kept. */
export const SHOWN_OF_TOO_MUCH = 2048;
