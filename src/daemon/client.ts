import { type Socket, connect } from 'node:net';
import type { Client, Dispatcher } from 'undici';
import { parseLines } from '../api/parse-lines';
import { Refusal, explain } from '../system/errors';
import { type Bytes, decode, encode } from '../text/bytes';
import { visible } from '../text/quote';
import { EARLIER_RELEASE, hasGone, socketOf } from './directory';
import { loadUndici, skipOptimising } from './undici';

const PATIENCE_MS = 10_000;

/** The broker was there, and has stopped or been killed. */
export class BrokerGone extends Refusal {}

export interface Call {
  method?: 'GET' | 'POST' | 'DELETE';
  query?: Record<string, string | boolean | readonly string[] | undefined>;
  /** Sent as JSON. */
  body?: object;
}

/** One connection to a broker's control API. It takes one request at a time, and when idle keeps no process alive. */
export class BrokerClient {
  readonly #undici: ReturnType<typeof loadUndici>;
  readonly #client: Client;
  #socket?: Socket;

  /** `isGuest` is for the library, which must leave the settings of its user's process alone. */
  constructor(
    readonly directory: Bytes,
    isGuest = false,
  ) {
    if (!isGuest) skipOptimising();
    this.#undici = loadUndici();
    this.#client = new this.#undici.Client('http://localhost', {
      headersTimeout: PATIENCE_MS,
      bodyTimeout: PATIENCE_MS,
      connect: (_, ready) => {
        const socket = (this.#socket = connect(decode(socketOf(directory))));
        const fail = (error: Error): void => ready(error, null);
        socket.once('error', fail).once('connect', () => ready(null, socket.off('error', fail)));
      },
    });
  }

  /** Gives the reply's JSON. What the broker refuses is a Refusal with its words. */
  async ask<T>(path: string, call: Call = {}): Promise<T> {
    try {
      const { body } = await this.#send(path, call, false);
      const text = await body.text();
      return (text ? JSON.parse(text) : undefined) as T;
    } catch (error) {
      throw await this.#explain(error);
    }
  }

  /** Yields a reply's lines as they come, some at a time, for as long as that takes. */
  async *stream<T>(path: string, call: Call = {}): AsyncGenerator<T[]> {
    try {
      yield* parseLines((await this.#send(path, call, true)).body) as AsyncGenerator<T[]>;
    } catch (error) {
      throw await this.#explain(error);
    }
  }

  /** Lets the process end though a reply is still coming. */
  unref(): void {
    this.#socket?.unref();
  }

  close(): Promise<void> {
    return this.#client.destroy();
  }

  async #send(
    path: string,
    { method = 'GET', query = {}, body }: Call,
    isEndless: boolean,
  ): Promise<Dispatcher.ResponseData> {
    const search = Object.entries(query).flatMap(([name, value]) =>
      [value ?? []].flat().map((item) => `${name}=${escapeQuery(String(item))}`),
    );
    const reply = await this.#undici.request.call(this.#client, {
      method,
      path: search.length > 0 ? `${path}?${search.join('&')}` : path,
      headers: body && { 'content-type': 'application/json' },
      body: body && JSON.stringify(body),
      bodyTimeout: isEndless ? 0 : undefined,
    });
    if (reply.statusCode < 300) return reply;
    const { message } = (await reply.body.json()) as { message: string };
    if (!/^Route .* not found$/.test(message)) throw new Refusal(encode(message));
    throw new Refusal(EARLIER_RELEASE);
  }

  async #explain(error: unknown): Promise<Refusal> {
    if (error instanceof Refusal) return error;
    const broker = `the broker in ${visible(this.directory)}`;
    return (await hasGone(this.directory))
      ? new BrokerGone(`${broker} has gone`)
      : new Refusal(`${broker} does not answer: ${explain(error)}`);
  }
}

/** Byte by byte, since encodeURIComponent refuses the surrogates that stand for stray bytes. */
const escapeQuery = (text: string): string =>
  encode(text).replace(/[^\w./-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`);
