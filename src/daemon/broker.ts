import fs from 'node:fs';
import { dirname } from 'node:path';
import type { Command, Outcome, Status } from '../api/control';
import { Handlers } from '../api/handlers';
import { History } from '../history/history';
import { Refusal, explain } from '../system/errors';
import { ageOf, list, makeDirectory, remove } from '../system/files';
import { version } from '../system/installation';
import { withLock } from '../system/lock';
import { type Bytes, decode, encode, native } from '../text/bytes';
import { visible } from '../text/quote';
import { RuleCache } from './cache';
import { answerCall } from './calls';
import { isForSharedBindir } from './confine';
import { checkDirectory, isRunning, pipesOf, socketFits, socketOf, spoolOf, whyUnsafe } from './directory';
import { type Logger, createLogger } from './logger';
import { Pool } from './pool';
import { type Reply, type Request, replies } from './protocol';
import { type LoadApi, apiLoader, listen } from './socket';

/** The ways to run a `fake` command. They are handed in, because the daemon knows no options. */
export interface Commands {
  forLauncher: (request: Request, cache: RuleCache, spool: Bytes, history: History) => Promise<Reply>;
  forApi: (command: Command, cache: RuleCache, history: History) => Promise<Outcome>;
}

/**
 * A confined broker serves isolated cases: only by pipe, and only the bindirs that they share with it.
 * A hosted one runs inside rnt, which holds its socket.
 */
export type Mode = 'foreground' | 'detached' | 'private' | 'confined' | 'hosted';

const isLasting = (mode: Mode): boolean => mode === 'foreground' || mode === 'detached';

const SWEEP_MS = 500;
const SWEEPS_PER_TIDY = 10;
const SPOOL_KEPT_MS = 24 * 3600_000;

export class Broker {
  /** Settles when the broker has stopped, for whatever reason. */
  readonly stopped: Promise<void>;
  readonly loadApi: LoadApi;
  readonly #cache = new RuleCache();
  readonly #history = new History(encode(process.env.RNT_CASE ?? ''));
  readonly #handlers = new Handlers();
  readonly #log: Logger;
  readonly #asked = new AbortController();
  #pool?: Pool;
  #closeSocket?: () => void;
  #timer?: NodeJS.Timeout;
  #calls = 0;
  #sweeps = 0;

  private constructor(
    private readonly directory: Bytes,
    private readonly mode: Mode,
    private readonly commands: Commands,
    private readonly pid: () => number,
  ) {
    this.loadApi = apiLoader({
      pid,
      status: () => this.#status(),
      stop: this.stop,
      run: (command) =>
        commands.forApi({ ...command, vars: { ...command.vars, FAKE_BROKER: directory } }, this.#cache, this.#history),
      history: this.#history,
      handlers: this.#handlers,
    });
    this.#log = createLogger(mode === 'foreground' ? undefined : `${directory}/broker.log`, !isLasting(mode));
    this.stopped = new Promise((resolve) => this.#asked.signal.addEventListener('abort', resolve)).then(() =>
      this.#close(),
    );
  }

  /** Gives undefined if a broker already runs there. What a killed one left is replaced. */
  static async start(
    directory: Bytes,
    mode: Mode,
    commands: Commands,
    pid = () => process.pid,
  ): Promise<Broker | undefined> {
    if (mode !== 'confined' && !socketFits(directory)) {
      throw new Refusal(
        `a socket's path must be short and UTF-8, and ${visible(socketOf(directory))} is not; set FAKE_BROKER to a shorter directory`,
      );
    }
    checkDirectory(directory);
    makeDirectory(dirname(directory));
    makeDirectory(directory, 0o700);
    checkDirectory(directory);
    fs.chmodSync(native(directory), 0o700);
    return withLock(`${directory}/starting`, () =>
      isRunning(directory) ? undefined : new Broker(directory, mode, commands, pid).#open(),
    );
  }

  stop = (): void => this.#asked.abort();

  async #open(): Promise<this> {
    makeDirectory(spoolOf(this.directory), 0o700);
    if (isLasting(this.mode)) await this.loadApi();
    if (isLasting(this.mode) || this.mode === 'private') this.#closeSocket = await listen(this.directory, this.loadApi);
    try {
      this.#pool = new Pool(
        pipesOf(this.directory),
        (request) => this.#answer(request),
        this.#log,
        this.mode === 'hosted',
      );
    } catch (error) {
      this.#closeSocket?.();
      remove(socketOf(this.directory));
      throw error;
    }
    this.#timer = setInterval(() => this.#sweep(), SWEEP_MS);
    this.#log.info({ directory: decode(this.directory) }, 'ready');
    return this;
  }

  async #close(): Promise<void> {
    clearInterval(this.#timer);
    this.#handlers.close();
    this.#closeSocket?.();
    if (this.#pool?.isInPlace) remove(socketOf(this.directory));
    await this.#pool?.close();
    this.#log.info({ calls: this.#calls }, 'stopped');
  }

  #answer(request: Request): Reply | Promise<Reply> {
    // Whatever goes wrong here, the client can do the work itself, and will name the cause.
    const decline = (error: unknown): Reply => {
      const cause = decode(explain(error));
      if (cause) this.#log.warn({ kind: request.kind }, `declined: ${cause.replace(/: \/.*/s, '')}`);
      return replies.decline();
    };
    try {
      checkDirectory(this.directory); // sh can check the owner, but not the mode.
      if (this.mode === 'confined' && !isForSharedBindir(request, dirname(this.directory))) return replies.decline();
      if (request.kind === 'command')
        return this.commands.forLauncher(request, this.#cache, spoolOf(this.directory), this.#history).catch(decline);
      if (request.kind === 'handle') {
        this.#handlers.ask(request.fields);
        return replies.wait();
      }
      if (request.fields[1] === '') return this.#readLog(request.fields);
      const reply = answerCall(this.#cache, request.fields);
      if (!reply) return replies.decline();
      this.#calls++;
      this.#history.serve(request.fields[0] as Bytes);
      return reply;
    } catch (error) {
      return decline(error);
    }
  }

  #readLog([bindir = '', , caller]: readonly Bytes[]): Reply {
    if (caller === 'stub' && bindir.startsWith('/')) {
      this.#calls++;
      this.#history.serve(bindir);
    }
    this.#history.copyCalls(bindir);
    return replies.decline();
  }

  #sweep(): void {
    try {
      const reason = whyUnsafe(this.directory) ?? (this.#pool?.isInPlace ? undefined : 'its pipes were removed');
      if (reason) {
        this.#log.error({}, `stopping: ${decode(reason)}`);
        return this.stop();
      }
      this.#handlers.sweep(SWEEP_MS);
      this.#history.sweep();
      this.#pool?.sweep();
      if (++this.#sweeps % SWEEPS_PER_TIDY === 0) this.#tidy();
    } catch (error) {
      this.#log.error({}, decode(explain(error)));
    }
  }

  #tidy(): void {
    this.#cache.sweep();
    const spool = spoolOf(this.directory);
    // Launchers that were killed leave their files.
    for (const name of list(spool)) if (ageOf(name.replace(/\W.*/, '')) > SPOOL_KEPT_MS) remove(`${spool}/${name}`);
  }

  #status(): Status {
    const { bindirs, rules } = this.#cache.summary();
    return {
      pid: this.pid(),
      version: version(),
      directory: decode(this.directory),
      bindirs: bindirs.length,
      bindirPaths: bindirs.map(decode),
      rules,
      calls: this.#calls,
    };
  }
}
