import fs from 'node:fs';
import { type Bytes, toBuffer } from '../text/bytes';
import { errorCode, tolerate } from './errors';

// Plain system calls: process.stdout costs milliseconds to load, buffers without limit, and makes
// a pipe non-blocking for every process that shares it.

/** The status of a program that SIGPIPE ended. */
export const BROKEN_PIPE = 141;

export const isBrokenPipe = (error: unknown): boolean => errorCode(error) === 'EPIPE';

export function writeAll(fd: number, content: Bytes | Buffer): void {
  const buffer = typeof content === 'string' ? toBuffer(content) : content;
  for (let done = 0; done < buffer.length;) done += whenReady(() => fs.writeSync(fd, buffer, done));
}

/** Leaves the descriptor's position, and whatever lies beyond the text, as they are. */
export function writeAtStart(fd: number, text: Bytes): void {
  const buffer = toBuffer(text);
  for (let done = 0; done < buffer.length;) done += fs.writeSync(fd, buffer, done, buffer.length - done, done);
}

export const print = (text: Bytes): void => writeAll(1, text);

/** A closed stderr is no reason to fail. */
export const warn = (text: Bytes): void => tolerate(['EPIPE', 'EBADF'], () => writeAll(2, text));

/** Yields what is left on a descriptor. Each chunk is valid until the next is asked for. */
export function* readChunks(fd: number): Generator<Buffer> {
  // Most files are small, and Node has a pool for small buffers.
  for (let buffer = Buffer.allocUnsafe(1024); ;) {
    const length = whenReady(() => fs.readSync(fd, buffer));
    if (length === 0) return;
    yield buffer.subarray(0, length);
    if (length === buffer.length && length < 65536) buffer = Buffer.allocUnsafe(65536);
  }
}

export const isTerminal = (fd: number): boolean =>
  fs.fstatSync(fd).isCharacterDevice() && process.getBuiltinModule('node:tty').isatty(fd);

/** Another process may have made the descriptor non-blocking. */
function whenReady(transfer: () => number): number {
  for (;;) {
    const length = tolerate(['EAGAIN'], transfer);
    if (length !== undefined) return length;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
  }
}
