import { type ChildProcess, spawn } from 'node:child_process';
import type { Writable } from 'node:stream';
import { pause } from '../../system/clock';
import { explain } from '../../system/errors';
import { signalStatus } from '../../system/signals';
import type { Bytes } from '../../text/bytes';
import type { HitCollector } from '../coverage/index';
import type { Ending } from '../judge/run';
import { Errand } from './errand';
import { ScriptQueue } from './script-queue';
import { endFamily, endLingering, findMembers, watchGroup } from './processes';
import { PREAMBLE, type Runner, readEnding, startingLine, unlessAborted } from './runner';

interface Shell {
  child: ChildProcess;
  ended: Promise<void>;
  /** Unset for a shell on an errand. */
  queue?: ScriptQueue;
  hasStrays: () => boolean;
  onEnding?: (ending: Ending) => void;
}

/** Soon enough that the system cannot have given an ended session's number to a stranger. */
const PRUNE_MS = 1000;

/**
 * A shell that starts cases, one at a time. It forks several times faster than Node does, and can
 * pass bytes that are not UTF-8. It leads a session, by which all that it started is found.
 */
export class Worker implements Runner {
  /** Sessions whose shell has gone, and in which something may be left running. */
  readonly leftovers = new Set<number>();
  readonly #pruning = setInterval(() => this.#prune(), PRUNE_MS).unref();
  #shell?: Shell;
  #expectsOne = false;

  /** Under `--coverage`, the shell runs among the instrumented scripts. */
  constructor(readonly collector?: HitCollector) {}

  /** Says that the next script may well be the only one. Any other then gets a new shell. */
  expectOne(): void {
    this.#expectsOne = true;
  }

  async run(dir: Bytes, script: Bytes, signal: AbortSignal, scope: Bytes): Promise<Ending | undefined> {
    if (signal.aborted) return undefined;
    const errand =
      this.#expectsOne && !this.#shell
        ? new Errand(`${scope}.errand`, PREAMBLE + startingLine(dir, script))
        : undefined;
    this.#expectsOne = false;
    const shell = (this.#shell ??= this.#start(errand));
    const reply = new Promise<Ending>((resolve) => (shell.onEnding = resolve));
    shell.queue?.start(dir, script, scope);
    const ending = await unlessAborted(signal, reply);
    if (ending === undefined && shell.child.pid) {
      shell.queue?.end();
      await endFamily({ leaders: new Set([shell.child.pid]), scope: `${scope}\0` });
      await shell.ended;
    }
    return ending;
  }

  /** Whether a script has left a process that shares its group with the next, so that a `kill 0` of one would hit the other. */
  hasStrays(): boolean {
    return this.#shell?.hasStrays() ?? false;
  }

  /** Lets the shell go, so that the next case gets a session that holds nothing of an earlier one's. */
  async renew(): Promise<void> {
    this.#shell?.queue?.end();
    await this.#shell?.ended;
  }

  /** Those since `renew`. */
  async endLeftovers(scope: Bytes): Promise<Bytes[]> {
    const leader = this.#shell?.child.pid;
    await this.renew();
    return endLingering({ leaders: new Set(leader ? [leader] : []), scope: `${scope}\0` });
  }

  async close(): Promise<void> {
    await this.renew();
    clearInterval(this.#pruning);
  }

  #prune(): void {
    if (this.leftovers.size === 0) return;
    const live = new Set(findMembers({ leaders: this.leftovers }).map(({ session, group }) => session ?? group));
    for (const leader of this.leftovers) if (!live.has(leader)) this.leftovers.delete(leader);
  }

  #start(errand?: Errand): Shell {
    const [file = '', ...args] = [...(this.collector?.entrance ?? []), '/bin/sh', '-s'];
    const child = spawn(file, args, {
      cwd: '/',
      detached: true,
      stdio: errand ? [...errand.stdio, 'ignore'] : ['pipe', 'pipe', 'ignore', 'pipe'],
    });
    const ended = new Promise<Ending>((resolve) => {
      child.on('error', (error) => resolve({ kind: 'lost', cause: `cannot start sh: ${explain(error)}` }));
      child.on('exit', (_, signal) => {
        if (this.#shell === shell) this.#shell = undefined;
        shell.queue?.end();
        resolve(endingByDeath(child.pid as number, signal));
      });
    }).then((ending) => {
      if (this.#shell === shell) this.#shell = undefined;
      if (child.pid) this.leftovers.add(child.pid);
      const answer = errand?.finish();
      shell.onEnding?.(answer ? readEnding(answer) : ending);
    });
    const shell: Shell = { child, ended, hasStrays: watchGroup(child.pid ?? 0) };
    if (child.stdin)
      shell.queue = new ScriptQueue(child.stdin, child.stdio[3] as Writable, (ending) => shell.onEnding?.(ending));
    child.stdout?.on('data', (piece: Buffer) => shell.queue?.hear(piece.toString()));
    return shell;
  }
}

/** After `kill -s KILL 0` the script died as the shell did. If it lives on, only its parent was killed. */
async function endingByDeath(leader: number, signal: NodeJS.Signals | null): Promise<Ending> {
  const lost: Ending = { kind: 'lost', cause: 'the shell that waited for it was ended' };
  if (!signal) return lost;
  for (let tries = 0; tries < 10; tries++) {
    if (!findMembers({ leaders: new Set([leader]) }).some(({ group }) => group === leader))
      return { kind: 'exit', status: signalStatus(signal) };
    await pause(10);
  }
  return lost;
}
