import type { Command } from '../api/control';
import { type DefinitionOptions, definitionCommand } from '../api/definition';
import type { DefinitionBody } from '../api/rule-routes';
import { runEmbedded } from '../cli/embedded';
import { BrokerClient } from '../daemon/client';
import { isRunning, whyUnsafe } from '../daemon/directory';
import { type PrivateBroker, startPrivate } from '../daemon/spawn';
import { Refusal } from '../system/errors';
import { uniqueName } from '../system/files';
import { type Bytes, decode, encode } from '../text/bytes';
import { Owner } from './owner';
import type { Handler } from './types';

/** A set's dealings with a broker. What a broker does not do is done in this process, with the same result. */
export class BrokerLink {
  /** What handlers have thrown, oldest first. */
  errors: { command: string; error: unknown }[] = [];
  readonly #privates: PrivateBroker[] = [];
  #client?: BrokerClient;
  #owner?: Owner;

  constructor(
    private readonly vars: { FAKE_BINDIR: Bytes; FAKE_BROKER: Bytes; PATH: Bytes },
    /** What the set's user spawns with. */
    private readonly env: Record<string, string | undefined>,
  ) {}

  async startBroker(): Promise<void> {
    const broker = await startPrivate();
    this.#privates.push(broker);
    this.vars.FAKE_BROKER = broker.directory;
    this.env.FAKE_BROKER = decode(broker.directory);
    await this.#dropClient();
  }

  async define(argv: readonly string[], options: DefinitionOptions): Promise<void> {
    const { FAKE_BINDIR, FAKE_BROKER, PATH } = this.vars;
    const ticket = uniqueName();
    if (!this.#client && this.#hasBroker()) this.#client = new BrokerClient(FAKE_BROKER, true);
    const command = definitionCommand(argv.map(encode), options);
    const client = this.#client;
    if (client) {
      const place = {
        bindir: decode(FAKE_BINDIR),
        path: decode(PATH),
        cwd: options.cwd === true || process.cwd(),
        umask: process.umask(),
      };
      const body: DefinitionBody = { ...options, ...place, argv: [...argv], ticket };
      try {
        return await client.ask('/v1/rules', { method: 'POST', body });
      } catch {
        // It has died, is of an earlier release, or refuses the rule. If the rule is bad, the next try says why.
        await this.#dropClient();
      }
    }
    await this.run({ ...command, ticket }, client !== undefined);
  }

  /** A broker that does it can first copy the calls for `fake log --all`. */
  async reset(command?: string): Promise<void> {
    const body = { bindir: decode(this.vars.FAKE_BINDIR), command };
    try {
      if (this.#client) return await this.#client.ask('/v1/reset', { method: 'POST', body });
    } catch {
      await this.#dropClient();
    }
    await this.run({ args: ['--reset', '--', ...(command === undefined ? [] : [encode(command)])] });
  }

  /** Runs a command here, and gives its stdout. A failure rejects with its stderr. */
  async run(command: Omit<Command, 'vars'>, isRetry = false): Promise<string> {
    const vars = { ...this.vars, PWD: encode(process.cwd()) };
    const { status, out, err } = await runEmbedded({ ...command, vars }, { env: this.env, isRetry }).catch(rethrow);
    if (status !== 0) throw new Error(decode(err).trimEnd());
    return decode(out);
  }

  /** Gives the value for `--handler`. It starts a broker if none will take handlers. */
  async addHandler(handler: Handler): Promise<string> {
    if (!this.#owner?.isConnected) {
      const isConnected =
        this.#hasBroker() &&
        (await this.#connect().then(
          () => true,
          () => false,
        ));
      if (!isConnected)
        await this.startBroker()
          .then(() => this.#connect())
          .catch(rethrow);
    }
    return (this.#owner as Owner).add(handler);
  }

  async close(): Promise<void> {
    await Promise.all([this.#dropClient(), this.#owner?.close()]);
    for (const broker of this.#privates.splice(0)) await broker.stop();
  }

  async #connect(): Promise<void> {
    await this.#owner?.close();
    this.#owner = new Owner(this.vars.FAKE_BROKER, (command, error) => this.errors.push({ command, error }));
    await this.#owner.connect();
  }

  #hasBroker(): boolean {
    return !whyUnsafe(this.vars.FAKE_BROKER) && isRunning(this.vars.FAKE_BROKER);
  }

  async #dropClient(): Promise<void> {
    const client = this.#client;
    this.#client = undefined;
    await client?.close();
  }
}

export function rethrow(error: unknown): never {
  throw error instanceof Refusal ? new Error(`fake: ${decode(error.message)}`) : error;
}
