import { type Process, markOfRest, turnsOf } from '../../platform/processes';
import { type Wait, waitOf } from '../../platform/waiting';
import { now } from '../../system/clock';
import { type Bytes, encode } from '../../text/bytes';
import { codeOf } from './keys';
import { Prompts } from './prompts';
import type { Screen } from './screen';
import type { Stroke } from './steps';
import type { Terminal } from './terminal';

/** In seconds. */
const AFTER = {
  /** The script waits for the terminal alone, and has not stirred. */
  stuck: 0.4,
  /** It reads the terminal, and its background work never rests. */
  restless: 0.5,
  /** It cannot be seen to read, and prints nothing. */
  quiet: 0.2,
  /** Nothing has taken the last keystroke, as when a line is not finished. */
  untaken: 0.1,
  /** cmd has ended, and a job of its prints nothing, or never stops. */
  idle: 0.1,
  lastWords: 1,
};

/** For how long it may perhaps be waiting, unless the case has a timeout. */
export const PATIENCE_SECONDS = 10;

const LONGEST_PAUSE_MS = 20;

interface Look {
  waits: Wait[];
  readers: Process[];
  /** Unset unless all are at rest. */
  mark?: Bytes;
  processes: Process[];
}

/** What is to be typed next. */
export interface Turn {
  /** Whether these lines ask for it. */
  isAsked: (lines: string[]) => boolean;
  /** Whether only a certain prompt does. */
  hasPrompt: boolean;
  isSignal: boolean;
}

/** `stuck` and `background` are certain, where `late` and `unread` only follow from the time. */
export type Outcome = 'ready' | 'ended' | 'stuck' | 'background' | 'late' | 'unread';

/** Knows when a script on a terminal is ready for a keystroke. */
export class Conversation {
  readonly prompts: Prompts;
  #last?: Look;
  /** Set until the script has taken the last keystroke. */
  #untaken?: { readers: Process[]; turns: Bytes; at: number; isText: boolean };
  #receivedBefore = 0;

  constructor(
    private readonly terminal: Terminal,
    readonly screen: Screen,
    private readonly processes: () => Process[],
    /** Whether the case has been ended. */
    private readonly isOver: () => boolean,
    private readonly patience: number,
  ) {
    this.prompts = new Prompts(screen);
  }

  get hasEnded(): boolean {
    return this.terminal.status !== undefined || this.isOver();
  }

  /** What the script asks now. */
  get prompt(): Bytes {
    return encode(this.prompts.best(this.printed > 0));
  }

  /** Those that were reading the terminal at the last look, or else all that may have been. */
  get readers(): Process[] {
    const { readers = [], processes = [] } = this.#last ?? {};
    return readers.length > 0 ? readers : processes;
  }

  get mayBeReading(): boolean {
    return this.#last?.waits.some((wait) => wait.endsWith('terminal') || wait === 'unseen') ?? false;
  }

  /** The bytes that have come since the last keystroke. */
  get printed(): number {
    return this.terminal.received - this.#receivedBefore;
  }

  type({ text, key }: Stroke): void {
    this.prompts.noteKeystroke(key === 'Enter');
    this.#receivedBefore = this.terminal.received;
    this.send(text + (key ? codeOf(key, this.screen.wantsApplicationKeys) : ''));
  }

  /** Until the script has taken these bytes, it only seems to wait. */
  send(bytes: Bytes): void {
    this.#untaken = {
      readers: this.readers,
      turns: turnsIn(this.readers),
      at: now(),
      isText: !/[\0-\x1f]/.test(bytes),
    };
    this.terminal.type(bytes);
  }

  /** With no `turn`, there is nothing more to type. */
  async awaitTurn(turn?: Turn): Promise<Outcome> {
    const clock = { asked: new Timer(), quiet: new Timer(), still: new Timer(), unseen: new Timer(), waited: 0 };
    for (let [pause, before] = [1, now()]; !this.hasEnded; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
      const received = this.terminal.received;
      const wasTaken = this.#isTaken();
      const look = this.terminal.hasBegun && wasTaken ? await this.#lookTwice() : undefined;
      if (this.hasEnded) break;
      const elapsed = -before + (before = now());
      if (look) {
        const isReading = look.readers.length > 0;
        const mayBeReading = this.mayBeReading;
        // Ctrl-C may be for a server that has gone on printing.
        const lines = turn?.isSignal && !isReading ? this.prompts.recent() : this.prompts.current(this.printed > 0);
        const isAsked = turn?.isAsked(lines) ?? false;
        const asked = clock.asked.since(isAsked && (isReading || turn?.isSignal) ? 'asked' : undefined);
        const quiet = clock.quiet.since(look.waits.includes('running') ? undefined : String(this.terminal.received));
        const still = clock.still.since(look.mark);
        // One that is starting or ending cannot be seen either, for a moment.
        const unseen = clock.unseen.since(look.processes[look.waits.indexOf('unseen')]?.pid.toString());

        if (isAsked && isReading && look.mark !== undefined) return 'ready';
        if (isAsked && !isReading && (unseen > AFTER.quiet || turn?.isSignal) && quiet > AFTER.quiet) return 'ready';
        if (asked > AFTER.restless) return 'ready';
        if (look.waits.includes('background') && !isReading && still > AFTER.stuck) return 'background';
        const isBlocked = isReading && look.waits.every((wait) => wait === 'terminal' || wait === 'event');
        if (isBlocked && still > AFTER.stuck) return 'stuck';

        if (!isReading && quiet === 0 && mayBeReading) clock.waited = 0;
        if (mayBeReading || (isAsked && turn?.hasPrompt)) clock.waited += elapsed;
        if (clock.waited > this.patience) return isAsked ? 'unread' : 'late';
      }
      if (this.terminal.received !== received) pause = 1;
      await this.terminal.idle(pause);
    }
    return 'ended';
  }

  /** After cmd: waits for a job that passes its output on, as the `tee` of `exec > >(tee log)` does. */
  async awaitLastWords(): Promise<void> {
    const quiet = new Timer();
    for (const started = now(); !this.isOver() && now() - started < AFTER.lastWords; await this.terminal.idle(2)) {
      const { waits, mark } = await this.#lookTwice(true);
      if (mark !== undefined && waits.every((wait) => wait === 'event')) return;
      if (quiet.since(waits.includes('running') ? undefined : String(this.terminal.received)) > AFTER.idle) return;
    }
  }

  #isTaken(): boolean {
    const { readers = [], turns, at = -Infinity } = this.#untaken ?? {};
    // The echo of a text shows that it has arrived, though no line is whole yet.
    const isEchoed = this.#untaken?.isText === true && this.printed > 0;
    if (isEchoed || turns !== turnsIn(readers) || now() - at > AFTER.untaken) this.#untaken = undefined;
    return this.#untaken === undefined;
  }

  /** Between the two looks, all that was printed before the first reaches the screen. What is given held at both. */
  async #lookTwice(isFinal = false): Promise<Look> {
    const first = this.#look();
    if (!isFinal && first.readers.length === 0) return (this.#last = first);
    // The screen may lag behind the script.
    if (!(await this.terminal.catchUp()))
      return (this.#last = { ...first, readers: [], mark: undefined, waits: ['running', 'unseen'] });
    const second = this.#look();
    const readers = second.readers.filter(({ pid }) => first.readers.some((reader) => reader.pid === pid));
    return (this.#last = { ...second, readers, mark: first.mark === second.mark ? second.mark : undefined });
  }

  #look(): Look {
    const { device, others: processes } = this.terminal.inspect(this.processes());
    const mark = markOfRest(processes);
    const waits = processes.map((each) => (each.isBusy ? 'running' : device ? waitOf(each, device) : 'unseen'));
    const readers = processes.filter((_, index) => waits[index]?.endsWith('terminal'));
    return { waits, readers, mark: waits.includes('running') ? undefined : mark, processes };
  }
}

const turnsIn = (processes: readonly Process[]): Bytes => processes.map(({ pid }) => `${pid}:${turnsOf(pid)}`).join();

/** Tells for how long a value has stayed the same. */
class Timer {
  #value?: string;
  #at = 0;

  since(value: string | undefined): number {
    if (value !== undefined && value === this.#value) return now() - this.#at;
    [this.#value, this.#at] = [value, now()];
    return 0;
  }
}
