import { clearInterval, setInterval } from 'node:timers';
import { inspect } from 'node:util';
import type { AnswerBody } from '../api/handler-routes';
import type { Question } from '../api/handlers';
import { BrokerClient } from '../daemon/client';
import { uniqueName } from '../system/files';
import type { Bytes } from '../text/bytes';
import { refuseUnknown, toJsonBytes } from './checks';
import type { Answer, Handler } from './types';

const HEARTBEAT_MS = 500;

/** The real clock, whatever a test does to Date later. */
const now = Date.now.bind(Date);

/** Receives the calls of a set's handlers from one broker, and sends back their answers. */
export class Owner {
  isConnected = false;
  readonly #name = uniqueName();
  readonly #handlers: Handler[] = [];
  readonly #working = new Set<number>();
  /** A connection carries one request at a time, and the questions never end. */
  readonly #questions: BrokerClient;
  readonly #answers: BrokerClient;
  #heartbeat?: NodeJS.Timeout;

  constructor(
    directory: Bytes,
    private readonly onError: (command: string, error: unknown) => void,
  ) {
    this.#questions = new BrokerClient(directory, true);
    this.#answers = new BrokerClient(directory, true);
  }

  /** Returns once the broker knows us. From then on, the connection does not keep the process alive. */
  connect(): Promise<void> {
    return new Promise((resolve, reject) => {
      const listen = async (): Promise<void> => {
        for await (const events of this.#questions.stream<Question | { event: 'ready' }>('/v1/handlers', {
          query: { owner: this.#name },
        })) {
          this.isConnected = true;
          this.#questions.unref();
          resolve();
          // A call that waited out a blocked event loop has failed already.
          for (const event of events) if (event.event === 'call' && now() < event.expires) void this.#answer(event);
        }
      };
      // Once we are connected, it is each call that tells of the broker's end.
      listen()
        .catch(reject)
        .finally(() => (this.isConnected = false));
    });
  }

  /** Gives the value for `--handler`. */
  add(handler: Handler): string {
    return `${this.#name}/${this.#handlers.push(handler) - 1}`;
  }

  async close(): Promise<void> {
    clearInterval(this.#heartbeat);
    await Promise.all([this.#questions.close(), this.#answers.close()]);
  }

  async #answer({ id, handler, call }: Question): Promise<void> {
    this.#working.add(id);
    this.#heartbeat ??= setInterval(() => this.#beat(), HEARTBEAT_MS).unref();
    try {
      const answer = checkAnswer(await (this.#handlers[Number(handler)] as Handler)(call));
      await this.#send({ id, ...answer });
    } catch (error) {
      this.onError(call.command, error);
      const message = (error as Error | undefined)?.message;
      await this.#send({ id, error: typeof message === 'string' ? message.slice(0, 1000) : inspect(error) }).catch(
        () => undefined,
      );
    }
    this.#working.delete(id);
  }

  /** Twice if need be: the broker may have closed a connection that was idle. */
  #send(body: AnswerBody): Promise<unknown> {
    const send = (): Promise<unknown> => this.#answers.ask('/v1/handlers/answer', { method: 'POST', body });
    return send().catch(send);
  }

  #beat(): void {
    if (this.#working.size === 0) return;
    // If this is lost, the calls fail and say so.
    this.#answers
      .ask('/v1/handlers/working', { method: 'POST', body: { ids: [...this.#working] } })
      .catch(() => undefined);
  }
}

function checkAnswer(given: unknown): Omit<AnswerBody, 'id'> {
  if (given === undefined) return {};
  // An Error or a Map has no keys, and would pass for an empty answer.
  if (Object.prototype.toString.call(given) !== '[object Object]')
    throw new TypeError(`a handler must return { stdout, stderr, exit } or nothing, got ${inspect(given)}`);
  refuseUnknown(given, ['stdout', 'stderr', 'exit']);
  const { stdout = '', stderr = '', exit = 0 } = given as Answer;
  if (!Number.isInteger(exit) || exit < 0 || exit > 255)
    throw new TypeError(`exit wants a status from 0 to 255, got ${inspect(exit)}`);
  return { stdout: toJsonBytes('stdout', stdout), stderr: toJsonBytes('stderr', stderr), exit };
}
