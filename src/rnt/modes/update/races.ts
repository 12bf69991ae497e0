import { readLog } from '../../../journal/read';
import type { Pipe } from '../../../platform/pipe';
import { type Process, markOfRest, readProc } from '../../../platform/processes';
import { template } from '../../../shim/templates';
import { now, pause } from '../../../system/clock';
import { succeeds } from '../../../system/errors';
import { makeDirectory, remove, write } from '../../../system/files';
import { type Bytes, byteOrder } from '../../../text/bytes';
import type { Observer } from '../../engine/changes';
import type { Scope } from '../../engine/scope';
import type { Site } from '../../engine/site';
import type { Range } from '../../expect/groups';
import type { Signal } from '../../place/pipes';
import { TOKEN } from './order';

// Running a script again seldom shows a race. So each call is made to wait until the script can do no more,
// and calls that wait together can overtake one another. One of them is held while the others go on, which shows
// all that a background job can outlast.

/** After this long, calls no longer wait. */
export const MOST_WAIT_SECONDS = 10;

/** For a script that never rests, as one that polls. */
const LONGEST_WAIT_SECONDS = 0.5;

/** The script must be found at rest twice, this far apart. */
const LOOK_MS = 4;

function isNapping({ pid }: Process): boolean {
  const seconds = /^(?:[^\0]*\/)?sleep\0([\d.]+)s?\0$/.exec(readProc(pid, 'cmdline'))?.[1];
  return Number(seconds) <= LONGEST_WAIT_SECONDS / 2;
}

/** The bytes that the nearest process above all of these has written itself. 0 if that is not known. */
function writtenByStarterOf(pids: readonly number[], processes: readonly Process[]): number {
  const parents = new Map(processes.map(({ pid, parent }) => [pid, parent]));
  const above = (pid: number): number[] => (parents.has(pid) ? [pid, ...above(parents.get(pid) as number)] : []);
  const [first = [], ...others] = pids.map(above);
  const starter = first.find((pid) => others.every((chain) => chain.includes(pid)));
  return starter ? Number(/^wchar: (\d+)/m.exec(readProc(starter, `task/${starter}/io`))?.[1] ?? 0) : 0;
}

/** What the script printed from when some calls waited together until they had all been answered. */
export interface Printing {
  /** The numbers of the lines, from 0. */
  lines: Record<'out' | 'err', Range>;
  /** The words that tell those calls apart. */
  words: Set<Bytes>;
  /** How many of the bytes before were not printed by the shell that started them. */
  ofOthers: number;
}

interface Waiter {
  /** Its number among the calls that have come. */
  arrival: number;
  pid: number;
  text: Bytes;
  words: Bytes[];
}

export class RaceDetector implements Observer {
  /** For each time that calls waited together, from the first to the last of them in the case's log. */
  readonly overlaps: Range[] = [];
  /** The calls that were the only one to wait, by their place in the log. All later calls must come after such a one. */
  readonly alone: number[] = [];
  readonly printing: Printing[] = [];
  /** Set if some calls did not wait: the number of those that did. */
  gaveUpAfter?: number;
  readonly #pids: number[] = [];
  readonly #together: number[][] = [];
  #waiting: Waiter[] = [];
  #held?: Waiter;
  readonly #printed = { out: 0, err: 0 };
  #isPrinting = false;
  #bytes = 0;
  #loggedBefore = 0;
  #ends?: { pipe: Pipe; short: Signal; long: Signal };
  #wake?: () => void;
  #scope?: Scope;
  #processes = (): Process[] => [];

  /** `holds` says which of the calls that wait together is held, in the order of their text. */
  constructor(private readonly holds: 'first' | 'last') {}

  async beforeCmd({ scope, pipes, session, outputs }: Site): Promise<Bytes> {
    outputs.onText = (role, chunk) => this.#count(role, chunk);
    const { stem } = (this.#scope = scope);
    this.#loggedBefore = this.#loggedPids().length;
    makeDirectory(`${stem}.held`);
    let unread = '';
    const pipe = await pipes.listen(stem, 'waiting', (chunk) => {
      const records = (unread + chunk.toString('latin1')).split('\0');
      unread = records.pop() as Bytes;
      for (const record of records) this.#hear(record);
    });
    this.#ends = { pipe, short: await pipes.signal(`${stem}.short`), long: await pipes.signal(`${stem}.long`) };
    this.#processes = () => session.processes();
    void this.#watch();
    return template('rnt/modes/update/wait');
  }

  afterCmd(): void {
    this.end();
    const places = new Map<number, number[]>();
    this.#loggedPids().forEach((pid, index) => {
      if (index >= this.#loggedBefore && !places.get(pid)?.push(index)) places.set(pid, [index]);
    });
    // A process id can come twice.
    const indices = this.#pids.map((pid) => places.get(pid)?.shift());
    for (const arrivals of this.#together) {
      const found = arrivals.flatMap((arrival) => indices[arrival] ?? []);
      if (arrivals.length === 1) this.alone.push(...found);
      if (found.length > 1) this.overlaps.push([Math.min(...found), Math.max(...found) + 1]);
    }
  }

  /** Lets every call go. */
  end(): void {
    const ends = this.#ends;
    this.#ends = undefined;
    ends?.short.close();
    ends?.long.close();
    ends?.pipe.release();
    this.#wake?.();
  }

  #loggedPids(): number[] {
    return [...readLog(this.#scope?.bindir ?? '')].flatMap((record) => ('command' in record ? record.pid : []));
  }

  #count(role: string, chunk: Buffer): void {
    if (role !== 'out' && role !== 'err') return;
    this.#bytes += chunk.length;
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) this.#printed[role]++;
    if (this.#isPrinting) (this.printing.at(-1) as Printing).lines[role][1] = this.#printed[role];
  }

  #notePrinting(together: readonly Waiter[]): void {
    const wasPrinting = this.#isPrinting && this.#held !== undefined;
    this.#isPrinting = together.length > 1 || wasPrinting;
    if (wasPrinting || together.length < 2) return;
    const { out, err } = this.#printed;
    const words = together
      .flatMap(({ words }) => words)
      .filter((word) => !together.every(({ words }) => words.includes(word)));
    this.printing.push({
      lines: { out: [out, out], err: [err, err] },
      words: new Set(words),
      ofOthers:
        this.#bytes -
        writtenByStarterOf(
          together.map(({ pid }) => pid),
          this.#processes(),
        ),
    });
  }

  #hear(record: Bytes): void {
    const pid = parseInt(record);
    // Numbers may be new each run, and the two runs must agree on which is first.
    const text = record.replace(/\d+/g, '');
    this.#waiting.push({ arrival: this.#pids.push(pid) - 1, pid, text, words: record.match(TOKEN)?.slice(1) ?? [] });
    this.#wake?.();
  }

  async #watch(): Promise<void> {
    let spent = 0;
    while (this.#ends && spent < MOST_WAIT_SECONDS) {
      if (this.#waiting.length === 0 && !this.#held) {
        await new Promise<void>((resolve) => (this.#wake = resolve));
        continue;
      }
      const began = now();
      let [mark, isAtRest]: [Bytes | undefined, boolean] = [undefined, false];
      let napping: Process[] | undefined;
      while (this.#ends && !isAtRest && now() - began < LONGEST_WAIT_SECONDS) {
        const [count, last] = [this.#pids.length, mark];
        await pause(last === undefined ? 1 : LOOK_MS);
        const all = this.#processes();
        mark = markOfRest(all);
        // A call that follows a short sleep can still overtake. Later sleeps do not count, as those of a loop that polls.
        if (mark !== undefined) napping ??= all.filter(isNapping);
        if (napping?.some(({ pid }) => all.some((each) => each.pid === pid))) mark = undefined;
        this.#ends?.pipe.drain();
        if (count !== this.#pids.length) mark = undefined;
        isAtRest = mark !== undefined && mark === last;
      }
      this.#letGo(isAtRest);
      spent += now() - began;
    }
    if (this.#ends) this.gaveUpAfter = this.#pids.length;
    this.end();
  }

  #letGo(isAtRest: boolean): void {
    const waiting = this.#waiting.splice(0).sort((one, other) => byteOrder(one.text, other.text));
    const all = this.#held ? [this.#held, ...waiting] : waiting;
    if (all.length > 1 || isAtRest) this.#together.push(all.map(({ arrival }) => arrival));
    this.#notePrinting(all);
    const markOf = ({ pid }: Waiter): Bytes => `${this.#scope?.stem}.held/${pid}`;
    if (this.#held && waiting.length === 0) {
      remove(markOf(this.#held));
      this.#ends?.long.send();
      this.#held = undefined;
    } else if (!this.#held && waiting.length > 1) {
      const chosen = waiting.at(this.holds === 'first' ? 0 : -1) as Waiter;
      if (succeeds(['ENOENT', 'ENOSPC'], () => write(markOf(chosen), ''))) this.#held = chosen;
    }
    for (let count = 0; count < waiting.length; count++) this.#ends?.short.send();
  }
}
