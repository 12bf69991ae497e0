import type { Pipe } from '../../platform/pipe';
import { type Process, readProc } from '../../platform/processes';
import { IS_LINUX } from '../../platform/system';
import { START_SCRIPT, sizeOfTerminal, terminalOf, writeToTerminal } from '../../platform/terminals';
import { assign, template } from '../../shim/templates';
import { now } from '../../system/clock';
import { tolerate } from '../../system/errors';
import { type Bytes, toBuffer } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Pipes, Signal } from '../place/pipes';
import { findRealProgram } from '../suite/commands';
import type { Request } from '../suite/settings';
import { COLUMNS, ROWS } from './screen';

/** Ctrl-C drops what the terminal has not yet shown, and a mark with it. A late one must not pass for the next. */
const MARK_LOST_SECONDS = 0.5;
const MARKS_APART = 32;

/** `script` needs a $SHELL that is sh. */
const RESTORE_SHELL = 'case $_fake_shell in =*) SHELL=${_fake_shell#=} ;; *) unset SHELL ;; esac; unset _fake_shell';

/** A real terminal, which the system's `script` makes where the case runs. Two pipes lead to it. */
export class Terminal {
  /** The bytes that it has shown. */
  received = 0;
  hasBegun = false;
  /** Of the command, once that has ended. */
  status?: number;
  /** Control characters alone, which no setting of the terminal's changes or counts as a column. */
  readonly #mark = `\x1e${Array.from({ length: 12 }, () => String.fromCharCode(1 + Math.floor(Math.random() * 6))).join('')}`;
  #unread: Bytes = '';
  /** The last that was sent, until it is back. */
  #awaited?: Bytes;
  #marks = 0;
  #ends!: { output: Pipe; keys: Signal; gate: Signal };
  #leader?: Process;
  #wake?: () => void;

  private constructor(
    private readonly stem: Bytes,
    private readonly show: (bytes: Buffer) => void,
  ) {}

  static async open(pipes: Pipes, stem: Bytes, show: (bytes: Buffer) => void): Promise<Terminal> {
    const terminal = new Terminal(stem, show);
    terminal.#ends = {
      output: await pipes.listen(stem, 'out', (chunk) => terminal.#hear(chunk.toString('latin1'))),
      keys: await pipes.signal(`${stem}.keys`),
      gate: await pipes.signal(`${stem}.hang-up`),
    };
    return terminal;
  }

  /** A command that runs these words on the terminal. Its stdout must go to STEM.out. */
  around(words: readonly Bytes[], [columns, rows] = [COLUMNS, ROWS]): Bytes[] {
    const gate = `${this.stem}.hang-up`;
    const job = assign({ gate, mark: this.#mark }) + template('rnt/terminal/job');
    const values = { gate, job, size: `rows ${rows} cols ${columns}` };
    const inner =
      `${RESTORE_SHELL}; set -- ${words.map(quote).join(' ')}\n` +
      `${assign(values)}${template('shim/system')}${template('rnt/terminal/terminal')}`;
    const outer = `${template('shim/system')}unset COLUMNS LINES COLORTERM; export _fake_shell="\${SHELL+=}\${SHELL-}" TERM=xterm SHELL=/bin/sh; _fake_find_tool script && ${START_SCRIPT}`;
    return ['/bin/sh', '-c', outer, 'rnt', inner, `${this.stem}.keys`];
  }

  type(bytes: Bytes): void {
    this.#ends.keys.send(bytes);
  }

  /** Returns when something has come, or after a while. */
  idle(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, milliseconds);
      this.#wake = () => (clearTimeout(timer), resolve());
    });
  }

  /** The terminal's number, where /proc tells it, and those of the case's processes that are not ours. */
  inspect(processes: Process[]): { device?: number; others: Process[] } {
    const leader = (this.#leader ??= processes.find(
      ({ pid, session }) => pid === session && readProc(pid, 'cmdline').includes(this.#mark),
    ));
    if (!leader) return { others: processes };

    const above = processes.find(({ pid }) => pid === leader.parent)?.parent;
    return {
      device: terminalOf(leader),
      others: processes.filter(({ pid, group }) => ![leader.parent, above].includes(pid) && group !== leader.pid),
    };
  }

  /** Its columns and rows, which a script may have set. Undefined where they cannot be seen. */
  size(processes: () => Process[]): [columns: number, rows: number] | undefined {
    if (!this.#leader && IS_LINUX) this.inspect(processes());
    return this.#leader && sizeOfTerminal(this.#leader);
  }

  /** Sends a mark after all that has been written to the terminal, and gives whether it has come back. */
  async catchUp(): Promise<boolean> {
    const word = (this.#awaited = '\x1f'.repeat(1 + (this.#marks++ % MARKS_APART)));
    const isSent = this.#leader && writeToTerminal(this.#leader, `${this.#mark}${word};`);
    for (const sent = now(); isSent && this.#awaited && now() - sent < MARK_LOST_SECONDS;) await this.idle(20);
    return !this.#awaited;
  }

  /** Ends cmd and all below it at one moment. A reader that saw the terminal close, or trapped TERM, would go on with an empty answer. */
  halt(processes: Process[]): void {
    const { others } = this.inspect(processes);
    const leader = this.#leader?.pid;
    const below = leader ? others.filter(({ session, parent }) => session === leader && parent !== leader) : [];
    for (const signal of ['SIGSTOP', 'SIGKILL'])
      for (const { pid } of below) tolerate(['ESRCH', 'EPERM'], () => process.kill(pid, signal));
  }

  hangUp(): void {
    this.#ends.gate.close();
    if (!IS_LINUX) this.#ends.keys.close();
  }

  close(): void {
    this.hangUp();
    this.#ends.keys.close();
    this.#ends.output.release();
  }

  #hear(chunk: Bytes): void {
    let text = this.#unread + chunk;
    const mark = this.#mark;
    for (
      let at, end;
      (at = text.indexOf(mark)) >= 0 && (end = text.indexOf(';', at)) >= 0;
      text = text.slice(end + 1)
    ) {
      this.#pass(text.slice(0, at));
      const word = text.slice(at + mark.length, end);
      if (word === this.#awaited) this.#awaited = undefined;
      else if (/^\d+$/.test(word)) this.status = Number(word);
      else if (word === 'begun') this.hasBegun = true;
    }
    // A mark may come in two pieces.
    const last = text.lastIndexOf(mark[0] as string);
    const cut = last >= 0 && mark.startsWith(text.slice(last, last + mark.length)) ? last : text.length;
    this.#pass(text.slice(0, cut));
    this.#unread = text.slice(cut);
    this.#wake?.();
  }

  #pass(text: Bytes): void {
    this.received += text.length;
    if (text) this.show(toBuffer(text));
  }
}

export const hasScript = ({ vars, cwd }: Request): boolean =>
  findRealProgram('script', `/usr/bin:/bin:${vars.PATH ?? ''}`, cwd) !== undefined;
