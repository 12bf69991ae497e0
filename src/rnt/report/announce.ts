import { PassThrough } from 'node:stream';
import { BrokerClient, BrokerGone } from '../../daemon/client';
import type { RunEvent } from '../../history/events';
import { explain } from '../../system/errors';
import type { Bytes } from '../../text/bytes';

/** Events wait this long for others, since a write for each would cost the cases a core. */
const GATHER_MS = 20;

/** Past these, the broker is taken to be stopped. */
const MAX_UNSENT_BYTES = 32 * 1024 * 1024;
const LAST_WAIT_MS = 5000;

/** Tells a running broker of a run. No case waits for it, and no failure of it changes a verdict. */
export class Announcer {
  readonly #body = new PassThrough();
  #pending = '';
  #timer?: NodeJS.Timeout;
  #client?: BrokerClient;
  #reply?: Promise<unknown>;
  #failure?: unknown;

  constructor(private readonly directory: Bytes) {
    this.#body.on('error', () => undefined); // The reply has the cause.
    this.tell({ event: 'run', pid: process.pid });
  }

  tell(event: RunEvent): void {
    if (this.#failure) return;
    this.#pending += `${JSON.stringify(event)}\n`;
    // The first wait is for the first case to be under way, so that undici loads while it runs.
    this.#timer ??= setTimeout(() => this.#flush(), this.#client ? GATHER_MS : 1);
  }

  /** Returns when the broker has it all. Gives the cause if it has not, unless it has gone and nobody can ask it. */
  async close(): Promise<Bytes | undefined> {
    this.#flush();
    this.#body.end();
    const timer = setTimeout(() => this.#giveUp(), LAST_WAIT_MS);
    await this.#reply;
    clearTimeout(timer);
    await this.#client?.close();
    return !this.#failure || this.#failure instanceof BrokerGone ? undefined : explain(this.#failure);
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#failure) return;
    this.#reply ??= this.#connect().catch((error: unknown) => (this.#failure ??= error));
    if (this.#pending) this.#body.write(this.#pending);
    this.#pending = '';
    if (this.#body.writableLength > MAX_UNSENT_BYTES) this.#giveUp();
  }

  async #connect(): Promise<void> {
    this.#client = new BrokerClient(this.directory);
    await this.#client.ask('/v1/runs', { method: 'POST', body: this.#body });
  }

  #giveUp(): void {
    this.#failure ??= new Error('it does not read them');
    void this.#client?.close();
  }
}
