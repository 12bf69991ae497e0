import { type ChildProcess, spawn } from 'node:child_process';
import {
  type Family,
  type Process,
  endFamily,
  endLingering,
  findMembers,
  hasScope,
  watchProcesses,
} from '../../platform/processes';
import { pause } from '../../system/clock';
import { explain } from '../../system/errors';
import { signalStatus } from '../../system/signals';
import type { Bytes } from '../../text/bytes';
import type { Ending } from './host';
import { Pipes } from './pipes';
import { PREAMBLE, readEnding, startingLine } from './shell-protocol';

/** Mounts that a worker's scripts see, and nobody else. */
export interface View {
  /** A program and arguments that, put before a command, run it among them. */
  entrance: string[];
  /** The one that is this worker's own, for a host that makes its mounts itself. */
  own: readonly [source: Bytes, target: Bytes];
}

interface Shell {
  child: ChildProcess;
  ended: Promise<void>;

  newProcesses: () => Process[] | undefined;
  hasStrays?: boolean;
  hasRunScripts?: boolean;
  onEnding?: (ending: Ending) => void;
}

/** Soon enough that the system cannot have given an ended session's number to a stranger. */
const PRUNE_MS = 1000;

/**
 * A shell that starts cases, one at a time. It forks several times faster than Node does, and can
 * pass bytes that are not UTF-8. It leads a session, by which all that it started is found.
 */
export class Worker {
  /** Sessions whose shell has gone, and in which something may be left running. */
  readonly leftovers = new Set<number>();
  readonly pipes: Pipes;
  /** False while it is certain that its scripts have left no process. */
  mayHaveLeft = false;
  readonly #pruning = setInterval(() => this.#prune(), PRUNE_MS).unref();
  #shell?: Shell;

  /** The names of its temporary files start with `stem`. */
  constructor(
    stem: Bytes,
    readonly view?: View,
  ) {
    this.pipes = new Pipes(stem, (script) => this.#send('/', script));
  }

  start(dir: Bytes, script: Bytes): Promise<Ending> {
    const ending = this.#send(dir, script);
    (this.#shell as Shell).hasRunScripts = true;
    return ending;
  }

  /** Ends the shell with all that it has started, and all else that has this $FAKE_SCOPE. */
  async stop(scope: Bytes): Promise<void> {
    const [shell, family] = [this.#shell, this.#family(scope)];
    shell?.child.stdin?.destroy();
    await endFamily(family);
    await shell?.ended;
  }

  processes(scope: Bytes): Process[] {
    return findMembers(this.#family(scope));
  }

  /** Whether it is certain that the scripts since the last look, whose $FAKE_SCOPE is this, have left no process. */
  isQuiet(scope: Bytes): boolean {
    const [shell, leader] = [this.#shell, this.#shell?.child.pid];
    const found = shell?.newProcesses()?.filter(({ pid }) => pid !== leader);
    if (shell && found) shell.hasStrays ||= found.some(({ session }) => session === leader);
    const isQuiet = found !== undefined && !shell?.hasStrays && !found.some((each) => hasScope(each, `${scope}\0`));
    this.mayHaveLeft ||= !isQuiet;
    return isQuiet;
  }

  /** Whether a look has found a process in the shell's session. Undefined if none could be taken. */
  get hasStrays(): boolean | undefined {
    return this.#shell?.hasStrays;
  }

  /** Lets the shell go, so that the next case gets a session that holds nothing of an earlier one's. */
  async renew(): Promise<void> {
    if (this.#shell?.hasRunScripts) await this.#endShell();
  }

  /** Ends the processes that were left since the last renewal, and gives the command line of each. */
  async endLeftovers(scope: Bytes): Promise<Bytes[]> {
    const family = this.#family(scope);
    await this.#endShell();
    return endLingering(family);
  }

  async close(): Promise<void> {
    await this.#endShell();
    clearInterval(this.#pruning);
  }

  #send(dir: Bytes, script: Bytes): Promise<Ending> {
    const shell = (this.#shell ??= this.#start());
    const reply = new Promise<Ending>((resolve) => (shell.onEnding = resolve));
    shell.child.stdin?.write(startingLine(dir, script), 'latin1');
    return reply;
  }

  async #endShell(): Promise<void> {
    this.#shell?.child.stdin?.destroy();
    await this.#shell?.ended;
  }

  #family(scope: Bytes): Family {
    const leader = this.#shell?.child.pid;
    return { leaders: new Set(leader ? [leader] : []), scope: `${scope}\0` };
  }

  #prune(): void {
    if (this.leftovers.size === 0) return;
    const live = new Set(findMembers({ leaders: this.leftovers }).map(({ session, group }) => session ?? group));
    for (const leader of this.leftovers) if (!live.has(leader)) this.leftovers.delete(leader);
  }

  #start(): Shell {
    const [file = '', ...args] = [...(this.view?.entrance ?? []), '/bin/sh', '-s'];
    const child = spawn(file, args, {
      cwd: '/',
      detached: true,
      stdio: ['pipe', 'pipe', 'ignore'],
    });
    const ended = new Promise<Ending>((resolve) => {
      child.on('error', (error) => resolve({ kind: 'lost', cause: `cannot start sh: ${explain(error)}` }));
      child.on('exit', (_, signal) => {
        if (this.#shell === shell) this.#shell = undefined;
        child.stdin.destroy();
        resolve(endingByDeath(child.pid as number, signal));
      });
    }).then((ending) => {
      if (this.#shell === shell) this.#shell = undefined;
      if (child.pid) this.leftovers.add(child.pid);
      shell.onEnding?.(ending);
    });
    const shell: Shell = { child, ended, newProcesses: watchProcesses(child.pid ?? 0) };
    // The shell's exit is what tells of an error.
    child.stdin.on('error', () => undefined).write(PREAMBLE);
    child.stdout.on('data', (line: Buffer) => shell.onEnding?.(readEnding(line.toString())));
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
