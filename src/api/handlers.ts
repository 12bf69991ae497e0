import fs from 'node:fs';
import { viewCall } from '../inspect/calls';
import type { CallView } from '../inspect/views';
import { attachmentPath } from '../journal/query';
import { parseCall } from '../journal/record';
import { Refusal, explain, tolerate } from '../system/errors';
import { exists, write } from '../system/files';
import { type Bytes, decode, native } from '../text/bytes';
import { cite, escapeField, visible } from '../text/quote';

// Calls that a program answers over the control API. The broker only carries them: the frontend waits
// on a named pipe of its own, which we hold open, so our death is its end-of-file. See src/shim/handler.sh.

/** How long an owner may be silent about a call. */
export const PATIENCE_MS = 3000;

const MAX_CAUSE_BYTES = 800;

export interface Question {
  event: 'call';
  id: number;
  /** What follows the slash in the rule's handler. */
  handler: string;
  /** In milliseconds since the epoch. An owner that reads this later must leave the call alone. */
  expires: number;
  call: CallView;
}

export type Answer = { stdout: Bytes; stderr: Bytes; exit: number } | { error: Bytes };

interface Waiting {
  owner: string;
  stem: Bytes;
  pipe: number;
  /** Counted by sweeps and not by the clock, so that a broker that was itself held up blames nobody. */
  silentMs: number;
}

const GONE = 'its owner has gone: the test that defined it has ended, or is no longer connected to the broker';
const BLOCKED = `its owner has not responded for ${PATIENCE_MS / 1000} seconds: its event loop is blocked, as by execFileSync or spawnSync; start the program asynchronously`;

export class Handlers {
  readonly #owners = new Map<string, (question: Question) => void>();
  readonly #waiting = new Map<number, Waiting>();
  #next = 0;

  /** Gives the function to call when the owner has gone. */
  addOwner(owner: string, send: (question: Question) => void): () => void {
    if (this.#owners.has(owner)) throw new Refusal(`the owner ${cite(owner)} is connected already`);
    this.#owners.set(owner, send);
    return () => {
      this.#owners.delete(owner);
      for (const [id, waiting] of this.#waiting) if (waiting.owner === owner) this.answer(id, { error: GONE });
    };
  }

  /** Takes a frontend's request: the handler, the bindir, and the call's record. */
  ask([name = '', bindir = '', ...fields]: readonly Bytes[]): void {
    const call = parseCall(fields);
    if (call.kind !== 'call' || !call.attachment || !bindir.startsWith('/'))
      throw new Refusal('not a call for a handler');
    const stem = attachmentPath(bindir, call, '');
    // The frontend asks again if it did not hear us.
    if (exists(`${stem}.stdout`) || [...this.#waiting.values()].some((waiting) => waiting.stem === stem)) return;

    const view = viewCall(bindir, call);
    const [owner = '', handler = ''] = decode(name).split('/');
    const pipe = fs.openSync(native(`${stem}.pipe`), fs.constants.O_WRONLY | fs.constants.O_NONBLOCK);
    const id = ++this.#next;
    this.#waiting.set(id, { owner, stem, pipe, silentMs: 0 });
    const send = this.#owners.get(owner);
    if (send) send({ event: 'call', id, handler, expires: Date.now() + PATIENCE_MS, call: view });
    else this.answer(id, { error: GONE });
  }

  /** Returns whether the call was still waiting. */
  answer(id: number, answer: Answer): boolean {
    const waiting = this.#waiting.get(id);
    if (!waiting) return false;
    this.#waiting.delete(id);
    const line = 'error' in answer ? failure(answer.error) : store(waiting.stem, answer);
    // The caller may have been killed.
    tolerate(['EPIPE', 'EAGAIN'], () => fs.writeSync(waiting.pipe, `${line}\n`));
    fs.closeSync(waiting.pipe);
    return true;
  }

  /** The owner is still at work on these. */
  keepWaiting(ids: readonly number[]): void {
    for (const waiting of ids.flatMap((id) => this.#waiting.get(id) ?? [])) waiting.silentMs = 0;
  }

  /** Before the owners are cut off, or they would get the blame. */
  close(): void {
    for (const id of this.#waiting.keys()) this.answer(id, { error: 'the broker has gone: it was stopped' });
  }

  sweep(intervalMs: number): void {
    for (const [id, waiting] of this.#waiting)
      if ((waiting.silentMs += intervalMs) > PATIENCE_MS) this.answer(id, { error: BLOCKED });
  }
}

const failure = (cause: Bytes): string => `error ${escapeField(visible(cause).slice(0, MAX_CAUSE_BYTES), '')}`;

function store(stem: Bytes, { stdout, stderr, exit }: Exclude<Answer, { error: Bytes }>): string {
  try {
    write(`${stem}.stderr`, stderr, 0o600);
    write(`${stem}.stdout`, stdout, 0o600);
    return `exit ${exit}`;
  } catch (error) {
    return failure(`its answer cannot be kept: ${explain(error)}`);
  }
}
