import fs from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import { remove } from '../system/files';
import { type Bytes, native } from '../text/bytes';
import { MAX_REPLY_BYTES, ProtocolError, type Reply, type Request, RequestParser, replies } from './protocol';

export interface SlotHandlers {
  answer: (request: Request) => Reply | Promise<Reply>;
  /** The slot can no longer be trusted, and has closed itself. */
  broken: (error: unknown) => void;
}

const DONE = 'done\0';
const buffer = Buffer.allocUnsafe(65536);

/** The broker's end of one pair of pipes, which serves one client at a time. */
export class Slot {
  /** Goes up with every sign of life. */
  activity = 0;
  /** The answer that is being worked out. Until it is sent, the client is not the one who is late. */
  working?: Promise<void>;
  readonly #parser = new RequestParser();
  readonly #requests: Socket;
  #replyFd: number | undefined;
  #sent?: Reply;
  #heard: Bytes = '';

  /** `stem` and ".req", ".rep" and ".lock" are the slot's files; the pipes are opened at `openAt`. */
  constructor(
    private readonly stem: Bytes,
    openAt: Bytes,
    private readonly handlers: SlotHandlers,
  ) {
    // Read-write, so that the opens do not block and a client's leaving is no end-of-file.
    const flags = fs.constants.O_RDWR | fs.constants.O_NONBLOCK;
    this.#replyFd = fs.openSync(native(`${openAt}.rep`), flags);
    const callback = (length: number): void => this.#guard(() => this.#receive(buffer.toString('latin1', 0, length)));
    const fd = fs.openSync(native(`${openAt}.req`), flags);
    this.#requests = new Socket({
      fd,
      readable: true,
      writable: false,
      onread: { buffer, callback },
    } as SocketConstructorOpts);
    this.#requests.on('error', (error) => this.#break(error));
  }

  /** A client that is still here meets end-of-file, and falls back. */
  close(): void {
    if (this.#replyFd === undefined) return;
    this.#requests.destroy();
    fs.closeSync(this.#replyFd);
    this.#replyFd = undefined;
    this.#sent?.afterwards?.();
  }

  #receive(piece: Bytes): void {
    this.activity++;
    if (this.working) throw new ProtocolError('bytes follow a request');
    if (this.#sent) return this.#awaitDone(piece);
    const request = this.#parser.push(piece);
    if (!request) return;
    const reply = this.handlers.answer(request);
    if (!(reply instanceof Promise)) return this.#send(request, reply);
    this.working = reply.then(
      (ready) => this.#guard(() => this.#send(request, ready)),
      (error: unknown) => this.#break(error),
    );
  }

  #send({ pid }: Request, reply: Reply): void {
    this.working = undefined;
    if (this.#replyFd === undefined) return;
    const line = `${pid} ${(reply.text.length > MAX_REPLY_BYTES ? replies.decline() : reply).text}\n`;
    if (fs.writeSync(this.#replyFd, line) < line.length) throw new ProtocolError('a reply was not read');
    this.#sent = reply;
  }

  #awaitDone(piece: Bytes): void {
    this.#heard += piece;
    if (!DONE.startsWith(this.#heard)) throw new ProtocolError('a reply was not acknowledged');
    if (this.#heard !== DONE) return;
    const afterwards = this.#sent?.afterwards;
    this.#sent = undefined;
    this.#heard = '';
    remove(`${this.stem}.lock`);
    afterwards?.();
  }

  #guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.#break(error);
    }
  }

  #break(error: unknown): void {
    if (this.#replyFd === undefined) return;
    this.close();
    this.handlers.broken(error);
  }
}
