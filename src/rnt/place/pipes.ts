import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import { dirname } from 'node:path';
import { template, toolCommand, toolEnvironment } from '../../shim/templates';
import { Refusal, ifPresent, succeeds, tolerate } from '../../system/errors';
import { exists, lstat, makeDirectory, remove, rename } from '../../system/files';
import { type Bytes, native } from '../../text/bytes';
import { quote, visible } from '../../text/quote';
import type { Ending } from './host';

/** A chunk is valid only during the call. */
export type Sink = (chunk: Buffer) => void;

const { O_RDONLY, O_WRONLY, O_NONBLOCK } = fs.constants;

const buffer = Buffer.allocUnsafe(65536);

/** On macOS a named pipe holds 8 KiB, and nobody hears of a larger write until it has ended. */
const POLL_MS = process.platform === 'linux' ? undefined : 5;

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

const MADE_AT_ONCE = 4;

/** A named pipe on which a script waits for a line. */
export interface Signal {
  send(text?: Bytes): void;
  /** Whoever still waits meets end-of-file. */
  close(): void;
}

/** The named pipes of one worker. Making one takes a process, so each serves case after case under a new name. */
export class Pipes {
  readonly #byRole = new Map<string, Pipe>();
  readonly #spare: Bytes[] = [];
  #making?: Promise<Ending>;
  #count = 0;

  /** Their first names start with `stem`. `run` runs sh on this machine. */
  constructor(
    private readonly stem: Bytes,
    private readonly run: (script: Bytes) => Promise<Ending>,
  ) {}

  /** Starts to make some, so that they are there when they are wanted. Where mkfifo `hasFailed`, mknod may do. */
  prepare(hasFailed = false): Promise<Ending> {
    if (this.#making) return this.#making;
    const paths = Array.from({ length: MADE_AT_ONCE }, () => `${this.stem}.pipe-${this.#count++}`);
    if (!exists(dirname(this.stem))) makeDirectory(dirname(this.stem), 0o700);
    // A script that drops its privileges must still open /dev/stderr. The run's directory keeps others out.
    const words = paths.map(quote).join(' ');
    const script =
      template('shim/system') +
      (hasFailed
        ? `for path in ${words}; do _fake_run_tool mknod -m 666 "$path" p; done`
        : `_fake_find_tool mkfifo && exec "$_fake_program" -m 666 ${words}`);
    return (this.#making = this.run(script).then((ending) => {
      this.#spare.push(...paths);
      this.#making = undefined;
      return ending;
    }));
  }

  /** A pipe at `STEM.ROLE`, whose text goes to `sink` until it is released. */
  async listen(stem: Bytes, role: string, sink: Sink): Promise<Pipe> {
    const path = `${stem}.${role}`;
    let pipe = this.#byRole.get(role);
    if (!pipe?.moveTo(path)) {
      pipe?.close();
      await this.#place(path);
      this.#byRole.set(role, (pipe = new Pipe(path)));
    }
    pipe.listen(sink);
    return pipe;
  }

  async signal(path: Bytes): Promise<Signal> {
    await this.#place(path);
    let fd: number | undefined = fs.openSync(native(path), 'r+');
    return {
      send: (text = '\n') => void (fd !== undefined && fs.writeSync(fd, text, null, 'latin1')),
      close: () => {
        if (fd === undefined) return;
        fs.closeSync(fd);
        fd = undefined;
        const spare = `${this.stem}.pipe-${this.#count++}`;
        if (succeeds(['ENOENT', 'ENOTDIR'], () => rename(path, spare))) this.#spare.push(spare);
      },
    };
  }

  async close(): Promise<void> {
    await this.#making;
    for (const pipe of this.#byRole.values()) pipe.close();
  }

  async #place(path: Bytes): Promise<void> {
    // A script may have emptied the temporary directory.
    if (!exists(dirname(path))) makeDirectory(dirname(path));
    for (let tries = 0; tries < 3; tries++) {
      for (let spare; (spare = this.#spare.pop());) if (succeeds(['ENOENT'], () => rename(spare, path))) return;
      const ending = await this.prepare(tries > 0);
      if (ending.kind === 'lost') throw new Refusal(ending.cause);
    }
    throw new Refusal(`cannot make a named pipe in ${visible(dirname(this.stem))}; that needs mkfifo, and room`);
  }
}
