import fs from 'node:fs';
import { type Process, readProc } from '../../../platform/processes';
import { now } from '../../../system/clock';
import { tolerate } from '../../../system/errors';
import { type Bytes, native } from '../../../text/bytes';
import type { Observer } from '../../engine/changes';
import type { Site } from '../../engine/site';

const MIB = 1024 * 1024;
const LOOK_MS = 40;

/** The most that a run has used. Memory and writes are known only on Linux. */
export interface Usage {
  seconds: number;
  processes: number;
  memory: number;
  written: number;
  /** By which the free space has shrunk, whoever has taken it. */
  space: number;
}

const EXCESSES: Record<keyof Usage, string> = {
  seconds: 'it ran too long',
  processes: 'it started too many processes',
  memory: 'it took too much memory',
  written: 'it wrote too much',
  space: 'it filled the disk',
};

export const limitsFor = ({ seconds, processes, memory, written, space }: Usage): Usage => ({
  seconds: seconds * 3 + 2,
  processes: processes * 4 + 100,
  memory: memory * 4 + 512 * MIB,
  written: written * 4 + 256 * MIB,
  space: space * 4 + 2048 * MIB,
});

/** Watches one case's runs, and ends one that passes a limit. */
export class Watchdog implements Observer {
  readonly usage: Usage = { seconds: 0, processes: 0, memory: 0, written: 0, space: 0 };
  excess?: { kind: keyof Usage; text: string };
  #stop?: () => void;
  readonly #ending = new AbortController();
  readonly signal: AbortSignal = this.#ending.signal;

  constructor(private readonly limits?: Usage) {}

  enter({ session, scope }: Site): void {
    // These are on the file systems that it can fill.
    const dirs = [session.dir, scope.scratch];
    const [started, free] = [now(), dirs.map(freeSpace)];
    const timer = setInterval(() => {
      const all = session.processes();
      const sum = (file: string, pattern: RegExp): number =>
        all.reduce((total, { pid }) => total + Number(pattern.exec(readProc(pid, file))?.[1] ?? 0), 0);
      const space = Math.max(
        ...dirs.map((dir, index) => (free[index] as number) - freeSpace(dir)).filter(Number.isFinite),
        0,
      );
      this.#note({ seconds: now() - started, processes: all.length, space }, all);
      // A process's count of writes includes its children that have ended.
      if (!this.excess)
        this.#note({ memory: sum('status', /^RssAnon:\s*(\d+)/m) * 1024, written: sum('io', /^wchar: (\d+)/m) }, all);
    }, LOOK_MS);
    this.#stop = () => {
      clearInterval(timer);
      this.usage.seconds = Math.max(this.usage.seconds, now() - started);
    };
  }

  end(): void {
    this.#stop?.();
    this.#stop = undefined;
  }

  #note(used: Partial<Usage>, all: readonly Process[]): void {
    for (const [kind, value] of Object.entries(used) as [keyof Usage, number][]) {
      this.usage[kind] = Math.max(this.usage[kind], value);
      if (value > (this.limits?.[kind] ?? Infinity)) this.excess ??= { kind, text: EXCESSES[kind] };
    }
    if (!this.excess || this.signal.aborted) return;
    // With no time to clean up, and whole groups at once, since one that forks outruns a signal for each.
    for (const group of new Set(all.map((each) => each.group)))
      if (group > 1) tolerate(['ESRCH', 'EPERM'], () => process.kill(-group, 'SIGKILL'));
    this.#ending.abort();
  }
}

function freeSpace(dir: Bytes): number {
  const found = tolerate(['ENOENT', 'EACCES', 'ESRCH'], () => fs.statfsSync(native(dir)));
  return found ? found.bfree * found.bsize : NaN;
}
