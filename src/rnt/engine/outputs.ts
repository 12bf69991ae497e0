import fs from 'node:fs';
import type { Pipe, Sink } from '../../platform/pipe';
import { Refusal, ifPresent, tolerate } from '../../system/errors';
import { isFile, list, lstat, remove } from '../../system/files';
import { writeAll } from '../../system/stdio';
import { type Bytes, native } from '../../text/bytes';
import { sizeOf } from '../expect/content';
import { ENDINGS, isActual } from '../expect/kinds';
import type { Pipes } from '../place/pipes';
import { Capture, MAX_OUTPUT, awaitLastWords } from './capture';

/** The outputs that every run of `cmd` has. */
export const STANDARD = ['out.actual', 'err.actual', 'exit.actual'];

/** The `.actual` files of one run. Scripts can reach them, so they are kept open, and one that is removed is not lost. */
export class Outputs {
  /** For some outputs, more text that the script has shown, which a `.lacks` must not miss. */
  readonly alsoShown = new Map<Bytes, Bytes>();
  /** Those of rnt's own making that need no file, unless a later script is to see them. */
  readonly texts = new Map<Bytes, Bytes>();
  /** Called if an output passes its limit. */
  onExcess?: () => void;
  hasExcess = false;
  /** Gets what the scripts print, as it comes. */
  onText?: (role: string, chunk: Buffer) => void;
  /** Those whose files were empty when `cmd` ended. Unless more has come since, they need not be read. */
  readonly #empty = new Map<Bytes, Capture>();
  readonly #held = new Map<Bytes, number>();
  readonly #streams = new Map<Bytes, { pipe: Pipe; capture: Capture }>();

  constructor(
    private readonly dir: Bytes,
    private readonly pipes: Pipes,
    private readonly stem: Bytes,
  ) {}

  /** Those that must be there for the comparison. */
  get names(): Bytes[] {
    return [...this.#held.keys()];
  }

  create(name: Bytes, text = ''): number {
    const fd = this.#open(name);
    this.#hold(name, fd);
    writeAll(fd, text);
    return fd;
  }

  /** Before a script that may read or edit the outputs. */
  writeTexts(): void {
    for (const [name, text] of this.texts) this.create(name, text);
    this.texts.clear();
    this.#empty.clear();
  }

  /** Makes ROLE.actual, which gets all that is written to the pipe STEM.ROLE. */
  async capture(role: string): Promise<void> {
    const name = `${role}.actual`;
    const limit = (): number =>
      MAX_OUTPUT + Math.max(...ENDINGS.map((ending) => sizeOf({ file: `${this.dir}/${role}.${ending}` })));
    const capture = new Capture(name, this.create(name), limit, () => ((this.hasExcess = true), this.onExcess?.()));
    const take: Sink = (chunk) => (capture.take(chunk), this.onText?.(role, chunk));
    this.#streams.set(name, { capture, pipe: await this.pipes.listen(this.stem, role, take) });
  }

  /** After a script: waits until these files have all that it printed. */
  async awaitWhole(roles: readonly string[], isBusy: () => boolean): Promise<void> {
    const streams = roles.flatMap((role) => this.#streams.get(`${role}.actual`) ?? []);
    await awaitLastWords(streams, isBusy);
    if (streams.some(({ pipe }) => pipe.isReplaced))
      throw new Refusal("a script has removed the pipe for the case's output from rnt's temporary directory");
    for (const { capture } of streams) capture.flush();
  }

  /** From now on, what a job in the background prints is no part of the outputs. */
  endCapture(): void {
    const streams = [...this.#streams.values()];
    this.#streams.clear();
    try {
      for (const { pipe } of streams) pipe.release();
      for (const { capture } of streams) capture.flush();
    } finally {
      for (const { capture } of streams) this.#closeIfUnused(capture.fd);
    }
  }

  /** Holds each output as it is now, the case's own too. */
  holdAll(): void {
    for (const name of list(this.dir).filter((entry) => isActual(entry) && isFile(`${this.dir}/${entry}`))) {
      const fd = ifPresent(() => fs.openSync(native(`${this.dir}/${name}`), 'r'));
      if (fd !== undefined) this.#hold(name, fd);
    }
  }

  removed(): Bytes[] {
    return this.names.filter((name) => {
      const [found, capture] = [lstat(`${this.dir}/${name}`), this.#streams.get(name)?.capture];
      if (capture && !this.#streams.has('post.actual') && found?.isFile() && found.size === 0)
        this.#empty.set(name, capture);
      return !found;
    });
  }

  /** Undefined if it takes the file to tell. */
  knownText(name: Bytes): Bytes | undefined {
    return this.texts.get(name) ?? (this.#empty.get(name)?.received === 0 ? '' : undefined);
  }

  hasText(name: Bytes): boolean {
    const fd = this.#held.get(name);
    return fd !== undefined && fs.fstatSync(fd).size > 0;
  }

  putBack(name: Bytes): void {
    const buffer = Buffer.allocUnsafe(65536);
    const [from, to] = [this.#held.get(name) as number, this.#open(name)];
    // Not to the end of the file, which a process in the background may keep moving.
    for (let at = 0, { size } = fs.fstatSync(from); at < size; at += buffer.length)
      writeAll(to, buffer.subarray(0, fs.readSync(from, buffer, 0, buffer.length, at)));
    const capture = this.#streams.get(name)?.capture;
    const old = capture?.fd;
    if (capture) capture.fd = to;
    this.#hold(name, to);
    if (old !== undefined && old !== from) fs.closeSync(old);
  }

  release(name: Bytes): void {
    const fd = this.#held.get(name);
    this.#held.delete(name);
    if (fd !== undefined && fd !== this.#streams.get(name)?.capture.fd) fs.closeSync(fd);
  }

  close(): void {
    try {
      this.endCapture();
    } finally {
      for (const name of this.names) this.release(name);
    }
  }

  /** A new file. Whatever the case left under that name, such as a link or a named pipe, is not written through. */
  #open(name: Bytes): number {
    const path = `${this.dir}/${name}`;
    const open = (): number => fs.openSync(native(path), 'ax+');
    // Most often nothing is there, and an error costs more than the call.
    return tolerate(['EEXIST'], open) ?? (remove(path), open());
  }

  #hold(name: Bytes, fd: number): void {
    this.release(name);
    this.#held.set(name, fd);
  }

  #closeIfUnused(fd: number): void {
    if (![...this.#held.values()].includes(fd)) fs.closeSync(fd);
  }
}
