import { type ChildProcessByStdio, spawn } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { isAlive } from '../../system/lock';
import { signalStatus } from '../../system/signals';
import { type Bytes, toBuffer } from '../../text/bytes';
import { endProcessTree } from './process-tree';

interface Shell {
  child: ChildProcessByStdio<Writable, Readable, null>;
  ended: Promise<number>;
  onStatus?: (status: number) => void;
}

/**
 * A shell that starts cases, one at a time. It forks several times faster than Node does, and can
 * pass bytes that are not UTF-8. It leads a process group, by which all that it started is found.
 */
export class Worker {
  #shell?: Shell;
  /** Groups whose shell has gone, and in which something was left running. */
  readonly #leftovers = new Set<number>();

  /** Runs sh code in a subshell, and gives its status, or undefined if `signal` cut it short. */
  async run(script: Bytes, signal: AbortSignal): Promise<number | undefined> {
    if (signal.aborted) return undefined;
    const shell = (this.#shell ??= this.#start());
    let abort = (): void => undefined;
    const status = await new Promise<number | undefined>((resolve) => {
      shell.onStatus = resolve;
      signal.addEventListener('abort', (abort = () => resolve(undefined)));
      shell.child.stdin.write(toBuffer(`(${script}) </dev/null >/dev/null && echo 0 || echo $?\n`));
    });
    signal.removeEventListener('abort', abort);
    if (status === undefined && shell.child.pid) {
      await endProcessTree(shell.child.pid);
      await shell.ended;
    }
    return status;
  }

  /** Lets the shell go, so that the next case gets a group that holds nothing of an earlier one's. */
  async renew(): Promise<void> {
    this.#shell?.child.stdin.end();
    await this.#shell?.ended;
    // The system may give an empty group's number to someone else.
    for (const group of this.#leftovers) if (!isAlive(-group)) this.#leftovers.delete(group);
  }

  async close(endLeftovers: boolean): Promise<void> {
    await this.renew();
    if (endLeftovers) await Promise.all([...this.#leftovers].map(endProcessTree));
  }

  #start(): Shell {
    const child = spawn('/bin/sh', ['-s'], { cwd: '/', detached: true, stdio: ['pipe', 'pipe', 'ignore'] });
    const ended = new Promise<number>((resolve) => {
      child.on('error', () => resolve(127));
      // A case that runs `kill 0` ends this shell too.
      child.on('exit', (status, signal) => resolve(signal ? signalStatus(signal) : (status ?? 1)));
    }).then((status) => {
      this.#shell = undefined;
      if (child.pid) this.#leftovers.add(child.pid);
      shell.onStatus?.(status);
      return status;
    });
    const shell: Shell = { child, ended };
    child.stdin.on('error', () => undefined); // Its exit is what tells.
    child.stdout.on('data', (line: Buffer) => shell.onStatus?.(Number(line.toString())));
    return shell;
  }
}
