import { type ChildProcess, spawn } from 'node:child_process';
import type { Broker } from '../daemon/broker';
import { asleepMark, socketOf, wantedMark } from '../daemon/directory';
import { listen } from '../daemon/socket';
import { exists, makeDirectory, remove, write } from '../system/files';
import type { Bytes } from '../text/bytes';

const POLL_MS = 2;

/** Fakes from before the run use a broker if there is one, and never ask for it. */
const LONGEST_SLEEP_MS = 60;

/**
 * A broker in this process, for a run of one case at a time: rnt has nothing to do while that case runs.
 * It makes its pipes only when a launcher asks, by way of `src/shim/wake.sh`, so a quick case without fakes pays nothing.
 */
export class HostedBroker {
  #closeSocket?: () => void;
  #timer?: NodeJS.Timeout;
  #broker?: Promise<Broker | undefined>;
  #standIn?: ChildProcess;

  private constructor(readonly directory: Bytes) {}

  static async start(directory: Bytes): Promise<HostedBroker> {
    const hosted = new HostedBroker(directory);
    makeDirectory(directory, 0o700);
    hosted.#closeSocket = await listen(directory, async () => {
      const broker = await hosted.#wake();
      if (!broker) throw new Error('the broker has not started');
      return broker.loadApi();
    });
    write(asleepMark(directory), '');
    let slept = 0;
    hosted.#timer = setInterval(() => {
      if ((slept += POLL_MS) > LONGEST_SLEEP_MS || exists(wantedMark(directory))) void hosted.#wake();
    }, POLL_MS);
    return hosted;
  }

  /** Its directory is the caller's to remove. */
  async stop(): Promise<void> {
    clearInterval(this.#timer);
    const broker = await this.#broker;
    broker?.stop();
    await broker?.stopped;
    await this.#close();
  }

  #wake(): Promise<Broker | undefined> {
    clearInterval(this.#timer);
    return (this.#broker ??= (async () => {
      try {
        const { startBroker } = await import('./brokered');
        const broker = await startBroker(this.directory, 'hosted', () => this.#pid(broker));
        void broker?.stopped.then(() => this.#close());
        return broker;
      } catch {
        return undefined; // Without a broker the results are the same, only slower.
      } finally {
        remove(asleepMark(this.directory));
      }
    })());
  }

  /** Whoever kills the broker must not kill the run. So its pid is that of a process that it lives and dies with. */
  #pid(broker: Broker | undefined): number {
    this.#standIn ??= spawn('/bin/sh', ['-c', 'read -r _', 'fake-broker'], {
      stdio: ['pipe', 'ignore', 'ignore'],
      env: {},
    })
      .on('exit', () => broker?.stop())
      .on('error', () => undefined);
    if (!this.#standIn.pid) throw new Error('cannot start sh');
    return this.#standIn.pid;
  }

  async #close(): Promise<void> {
    if (this.#closeSocket) remove(socketOf(this.directory));
    this.#closeSocket?.();
    this.#closeSocket = undefined;
    const standIn = this.#standIn;
    if (standIn?.kill('SIGKILL')) await new Promise((resolve) => standIn.once('exit', resolve));
  }
}
