import type { Bytes } from '../text/bytes';
import { escapeField } from '../text/quote';

// What goes over the pipes; `src/shim/ask.sh` is the other end.
//
// A request is fields that each end in NUL: the magic (for a command, after the output of `umask`),
// the pid, the number of fields to follow, and then
//   call BINDIR CMD ARG...      command NAME=value... -- ARG...      handle HANDLER BINDIR RECORD...
// A call with an empty CMD asks the broker to read the bindir's log now, and is declined, as earlier releases do too.
// A stub for bats, which matches by itself, adds the ARG `stub` to that.
// A reply is one line: the pid, a space, and fields that each end in a colon.
// The client then writes the field `done`, which frees the slot.

/** More than exec allows a whole command line on Linux, macOS or FreeBSD. */
const MAX_REQUEST_BYTES = 8 * 1024 * 1024;

/** A reply fits in a pipe's buffer, so writing it never blocks. sh also reads it a byte at a time. */
export const MAX_REPLY_BYTES = 4096 + 64;

const HEAD = /^(?:([0-7]{1,4})\n)?fake-rnt\/1\0(\d{1,10})\0([1-9]\d{0,6})\0/;
const HEAD_MAX = 36;

export interface Request {
  pid: string;
  umask?: number;
  kind: 'call' | 'command' | 'handle';
  fields: Bytes[];
}

export class ProtocolError extends Error {}

/** Gathers one request, in however many pieces it comes. */
export class RequestParser {
  #text: Bytes = '';
  #head: RegExpExecArray | null = null;
  #missing = 0;

  /** Gives the request once it is whole, and is then ready for the next. */
  push(piece: Bytes): Request | undefined {
    if (this.#text.length + piece.length > MAX_REQUEST_BYTES)
      throw new ProtocolError(`a request is over ${MAX_REQUEST_BYTES} bytes`);
    this.#text += piece;
    let unseen = piece;
    if (!this.#head) {
      this.#head = HEAD.exec(this.#text);
      if (!this.#head && this.#text.length >= HEAD_MAX) throw new ProtocolError('not a request');
      if (!this.#head) return undefined;
      this.#missing = Number(this.#head[3]);
      unseen = this.#text.slice(this.#head[0].length);
    }
    for (let at = unseen.indexOf('\0'); at >= 0; at = unseen.indexOf('\0', at + 1)) this.#missing--;
    if (this.#missing > 0) return undefined;
    if (this.#missing < 0 || !this.#text.endsWith('\0')) throw new ProtocolError('bytes follow a request');

    const [head, umask, pid = ''] = this.#head;
    const fields = this.#text.slice(head.length, -1).split('\0');
    const kind = fields.shift();
    if (kind !== 'call' && kind !== 'command' && kind !== 'handle')
      throw new ProtocolError('an unknown kind of request');
    this.#text = '';
    this.#head = null;
    return { pid, umask: umask ? parseInt(umask, 8) : undefined, kind, fields };
  }
}

export interface Reply {
  /** The line, less the pid. */
  text: string;
  /** Runs once the client has the reply, or is gone. */
  afterwards?: () => void;
}

const reply = (...fields: (Bytes | number)[]): Reply => ({
  text: fields.map((field) => `${escapeField(String(field), ':')}:`).join(''),
});

export const replies = {
  /** To a call: run this backend, or with none report a mismatch. */
  backend: (time: number, place: string): Reply => ({ text: `${time}:${place}:` }),
  /** To a call for a handler: the answer will come on the call's own pipe. */
  wait: (): Reply => reply('wait'),
  /** To any: do without the broker. */
  decline: (): Reply => reply('decline', ''),
  /** To a command: print these, and exit. */
  exit: (status: number, out: Bytes, err: Bytes): Reply => reply('exit', status, out, err),
  /** The same, with the outputs in the spool as TICKET.out and TICKET.err. */
  exitLong: (status: number, ticket: string): Reply => reply('exit-long', status, ticket),
  /** To a command: copy these descriptors or files to the spool as TICKET-0 and on, and ask again. */
  fetch: (ticket: string, sources: readonly Bytes[]): Reply => reply('fetch', ticket, ...sources),
};
