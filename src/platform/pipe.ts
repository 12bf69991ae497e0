import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import { toolCommand, toolEnvironment } from '../shim/templates';
import { ifPresent, succeeds, tolerate } from '../system/errors';
import { lstat, remove, rename } from '../system/files';
import { type Bytes, native } from '../text/bytes';
import { IS_LINUX } from './system';

/** A chunk is valid only during the call. */
export type Sink = (chunk: Buffer) => void;

const { O_RDONLY, O_WRONLY, O_NONBLOCK } = fs.constants;

const buffer = Buffer.allocUnsafe(65536);

/** On macOS a named pipe holds 8 KiB, and nobody hears of a larger write until it has ended. */
const POLL_MS = IS_LINUX ? undefined : 5;

/** More than a pipe holds, so that only a writer that is still at work is left with more. */
const MAX_DRAINED = 2 * 1024 * 1024;

/**
 * A named pipe that rnt reads, for case after case. Node's own pipes are sockets, on which /dev/stderr cannot be opened.
 * rnt keeps a writing end too, or the pipe would end whenever no script has it.
 */
export class Pipe {
  readonly #reader: number;
  readonly #socket: Socket;
  #writer?: number;
  #sink?: Sink;
  #mayBeHeld = false;
  #poll?: NodeJS.Timeout;

  constructor(public path: Bytes) {
    this.#reader = fs.openSync(native(path), O_RDONLY | O_NONBLOCK);
    this.#openWriter();
    const onread = { buffer, callback: (length: number) => void this.#sink?.(buffer.subarray(0, length)) };
    this.#socket = new Socket({ fd: this.#reader, readable: true, writable: false, onread } as SocketConstructorOpts);
  }

  /** Gives it another name. False if it can no longer be used. */
  moveTo(path: Bytes): boolean {
    if (this.#writer === undefined || !succeeds(['ENOENT', 'ENOTDIR'], () => rename(this.path, path))) return false;
    this.path = path;
    return true;
  }

  listen(sink: Sink): void {
    [this.#sink, this.#mayBeHeld] = [sink, true];
    if (POLL_MS) this.#poll ??= setInterval(() => this.#readAll(), POLL_MS).unref();
  }

  /** Takes what has been written up to now. It is quicker to meet the end of the pipe than an error. */
  drain(): void {
    this.isHeld();
  }

  /** Gives whether every writer has gone. */
  #readAll(): boolean {
    for (let drained = 0; drained < MAX_DRAINED;) {
      if (this.#socket.destroyed) return true;
      const length = tolerate(['EAGAIN'], () => fs.readSync(this.#reader, buffer));
      if (!length) return length === 0;
      this.#sink?.(buffer.subarray(0, length));
      drained += length;
    }
    return false;
  }

  /** Whether a process still has it open. It takes what has been written, too. */
  isHeld(): boolean {
    this.#closeWriter();
    this.#mayBeHeld = !this.#readAll();
    this.#openWriter();
    return this.#mayBeHeld;
  }

  /** Whether a script has put something else at its path, and so may have written there. */
  get isReplaced(): boolean {
    return this.#writer === undefined && lstat(this.path)?.isFIFO() === false;
  }

  /** A job that still holds it must not die of SIGPIPE, even after rnt has gone. So a `cat` reads on until the job ends. */
  release(): void {
    const isHeld = this.#mayBeHeld && this.isHeld();
    this.#sink = undefined;
    if (!isHeld) return;
    const stdio = [this.#reader, 'ignore', 'ignore'] as const;
    spawn(...toolCommand('cat', []), { cwd: '/', detached: true, env: toolEnvironment(), stdio: [...stdio] })
      .on('error', () => undefined)
      .unref();
    this.close();
  }

  close(): void {
    if (this.#writer !== undefined) remove(this.path);
    this.#closeWriter();
    clearInterval(this.#poll);
    this.#socket.destroy();
  }

  #openWriter(): void {
    this.#writer = ifPresent(() =>
      tolerate(['ENXIO', 'EACCES', 'EISDIR'], () => fs.openSync(native(this.path), O_WRONLY | O_NONBLOCK)),
    );
    if (this.#writer !== undefined && !fs.fstatSync(this.#writer).isFIFO()) this.#closeWriter();
  }

  #closeWriter(): void {
    if (this.#writer !== undefined) fs.closeSync(this.#writer);
    this.#writer = undefined;
  }
}
