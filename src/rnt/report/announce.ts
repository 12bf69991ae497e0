import type { ClientRequest, IncomingMessage } from 'node:http';
import { connect } from 'node:net';
import { EARLIER_RELEASE, hasGone, socketOf } from '../../daemon/directory';
import type { RunEvent } from '../../history/events';
import { explain } from '../../system/errors';
import { type Bytes, decode } from '../../text/bytes';

/** Events wait this long for others, since a write for each would cost the cases a core. */
const GATHER_MS = 20;

/** Past these, the broker is taken to be stopped. */
const MAX_UNSENT_BYTES = 32 * 1024 * 1024;
const LAST_WAIT_MS = 5000;

/**
 * Tells a running broker of a run. No case waits for it, and no failure of it changes a verdict.
 * It uses Node's own client, since undici takes longer to load than a case does to run.
 */
export class Announcer {
  #pending = '';
  #timer?: NodeJS.Timeout;
  #request?: ClientRequest;
  #reply?: Promise<unknown>;
  #failure?: unknown;

  constructor(private readonly directory: Bytes) {
    this.tell({ event: 'run', pid: process.pid });
  }

  tell(event: RunEvent): void {
    if (this.#failure) return;
    this.#pending += `${JSON.stringify(event)}\n`;
    // The first wait is for the first case to be under way, so that the connection is made while it runs.
    this.#timer ??= setTimeout(() => this.#flush(), this.#request ? GATHER_MS : 1);
  }

  /** Returns when the broker has it all. Gives the cause if it has not, unless it has gone and nobody can ask it. */
  async close(): Promise<Bytes | undefined> {
    this.#flush();
    this.#request?.end();
    const timer = setTimeout(() => this.#giveUp(), LAST_WAIT_MS);
    await this.#reply;
    clearTimeout(timer);
    this.#request?.destroy();
    return !this.#failure || (await hasGone(this.directory)) ? undefined : explain(this.#failure);
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#failure) return;
    this.#request ??= this.#connect();
    if (this.#pending) this.#request.write(this.#pending);
    this.#pending = '';
    if (this.#request.writableLength > MAX_UNSENT_BYTES) this.#giveUp();
  }

  #connect(): ClientRequest {
    const sent = process.getBuiltinModule('node:http').request({
      method: 'POST',
      path: '/v1/runs',
      headers: { 'content-type': 'application/x-ndjson' },
      createConnection: () => connect(decode(socketOf(this.directory))),
    });
    this.#reply = new Promise<IncomingMessage>((resolve, reject) => sent.on('response', resolve).on('error', reject))
      .then(checkReply)
      .catch((error: unknown) => (this.#failure ??= error));
    return sent;
  }

  #giveUp(): void {
    this.#failure ??= new Error('it does not read them');
    this.#request?.destroy();
  }
}

async function checkReply(reply: IncomingMessage): Promise<void> {
  if ((reply.statusCode ?? 0) < 300) return;
  if (reply.statusCode === 404) throw new Error(EARLIER_RELEASE);
  throw new Error((JSON.parse((await reply.toArray()).join('')) as { message: string }).message);
}
