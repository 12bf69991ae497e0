import { type IBuffer, type IBufferLine, Terminal } from '@xterm/headless';
import { withColours } from './colours';

export const [COLUMNS, ROWS] = [80, 24];

const LARGEST = 1000;

/** The emulator gets so many bytes at a time, and keeps more lines than they can make. */
const SLICE = 4096;
const SCROLLBACK = 10_000;

const textOf = (rows: readonly IBufferLine[]): string =>
  rows
    .map((row) => row.translateToString(true))
    .join('')
    .replace(/ +$/, '');

/** The rows from `start` up to `end`, with those of one long line together. */
function linesOf(buffer: IBuffer, start: number, end: number): IBufferLine[][] {
  const lines: IBufferLine[][] = [];
  for (let index = start; index < end; index++) {
    const row = buffer.getLine(index) as IBufferLine;
    if (!row.isWrapped || !lines.at(-1)?.push(row)) lines.push([row]);
  }
  return lines;
}

/** What a person would see of some output, by way of a terminal emulator. */
export class Screen {
  /** The lines that can no longer change: they have scrolled away, or the screen was cleared. */
  readonly past: string[] = [];
  /** The lines that full-screen programs have shown and wiped. */
  readonly wiped = new Set<string>();
  readonly #coloured: string[] = [];
  readonly #terminal = new Terminal({
    cols: COLUMNS,
    rows: ROWS,
    scrollback: SCROLLBACK,
    allowProposedApi: true,
    logLevel: 'off',
    windowOptions: { getWinSizeChars: true },
  });
  /** The first row that is not past. */
  #start = 0;
  #wasCleared = false;
  #hidesCursor = false;
  /** A reply about a colour ends as the question did. */
  #replyEnd = '';

  /** `reply` gets what the terminal answers when it is asked, as for the cursor's place. */
  constructor(
    private readonly keepsColours: boolean,
    reply: (text: string) => void,
  ) {
    const { parser, buffer } = this.#terminal;
    this.#terminal.onData(reply);
    for (const [code, part] of [
      [10, 'ffff'],
      [11, '0000'],
    ] as const)
      parser.registerOscHandler(
        code,
        (text) => (text === '?' && reply(`\x1b]${code};rgb:${part}/${part}/${part}${this.#replyEnd}`), true),
      );
    let wentHome = false;
    this.#terminal.onLineFeed(() => (wentHome = false));
    parser.registerCsiHandler({ final: 'H' }, (place) => ((wentHome = place.every((at) => Number(at) <= 1)), false));
    // Text that is cleared was seen all the same. 3 would erase what has scrolled away.
    parser.registerCsiHandler({ final: 'J' }, ([part]) => {
      this.#noteWiped();
      if (part === 2 || (!part && wentHome && buffer.active.cursorX === 0)) this.#keepAll();
      wentHome = false;
      return part === 3;
    });
    parser.registerEscHandler({ final: 'c' }, () => (this.#keepAll(), (this.#start = 0), false));
    for (const final of ['h', 'l'])
      parser.registerCsiHandler({ prefix: '?', final }, (modes) => {
        if (final === 'l') this.#noteWiped();
        if (modes.includes(25)) this.#hidesCursor = final === 'l';
        return false;
      });
  }

  get isFullScreen(): boolean {
    return this.#terminal.buffer.active.type === 'alternate';
  }

  get wantsApplicationKeys(): boolean {
    return this.#terminal.modes.applicationCursorKeysMode;
  }

  /** Whether the cursor may stand far from the question, as in a menu. */
  get isMenu(): boolean {
    const { normal } = this.#terminal.buffer;
    const below = linesOf(normal, normal.baseY + normal.cursorY, normal.length).slice(1);
    return this.isFullScreen || this.#hidesCursor || below.some(textOf);
  }

  write(bytes: Buffer, [columns, rows] = [0, 0]): void {
    if (columns > 1 && rows > 0) this.#terminal.resize(Math.min(columns, LARGEST), Math.min(rows, LARGEST));
    this.#replyEnd = bytes.includes('?\x07') ? '\x07' : '\x1b\\';
    // The public write only queues, so a script could print faster than it is read, and without limit.
    const core = (this.#terminal as unknown as { _core: { writeSync: (bytes: Buffer) => void } })._core;
    for (let at = 0; at < bytes.length; at += SLICE) {
      core.writeSync(bytes.subarray(at, at + SLICE));
      if (this.#terminal.buffer.normal.baseY > SLICE) this.#dropScrolled();
    }
  }

  /** The lines after the past ones, down to the cursor's. Of a full-screen program they hold nothing. */
  present(): string[] {
    return this.#present().map(textOf);
  }

  /** The rows that are to be seen now. */
  picture(): string[] {
    const { active } = this.#terminal.buffer;
    const lines = linesOf(active, active.baseY, active.baseY + this.#terminal.rows).map(textOf);
    return lines.slice(Math.max(lines.findIndex(Boolean), 0), lines.findLastIndex(Boolean) + 1);
  }

  transcript(isColoured = false): string {
    const lines = [
      ...(isColoured ? this.#coloured : this.past),
      ...this.#present().map(isColoured ? withColours : textOf),
    ];
    if (lines.at(-1) === '') lines.pop();
    return lines.map((line) => `${line}\n`).join('');
  }

  #present(): IBufferLine[][] {
    const { normal } = this.#terminal.buffer;
    let end = normal.length;
    while (end > normal.baseY + normal.cursorY + 1 && !textOf([normal.getLine(end - 1) as IBufferLine])) end--;
    return this.#withoutClearedRows(linesOf(normal, this.#start, end));
  }

  /** After a clear, the rows above the first text are no output. */
  #withoutClearedRows(lines: IBufferLine[][]): IBufferLine[][] {
    return this.#wasCleared ? lines.slice(lines.some(textOf) ? lines.findIndex(textOf) : lines.length) : lines;
  }

  #keep(lines: IBufferLine[][]): void {
    for (const rows of lines) {
      this.past.push(textOf(rows));
      if (this.keepsColours) this.#coloured.push(withColours(rows));
      this.#wasCleared = false;
    }
  }

  #noteWiped(): void {
    if (this.isFullScreen) for (const line of this.picture()) this.wiped.add(line);
  }

  #keepAll(): void {
    if (this.isFullScreen) return;
    const lines = this.#present();
    this.#keep(lines.slice(0, lines.findLastIndex(textOf) + 1));
    [this.#start, this.#wasCleared] = [this.#terminal.buffer.normal.baseY, true];
  }

  /** A row takes a kilobyte in the emulator. Those of a line that reaches onto the screen have to stay. */
  #dropScrolled(): void {
    const { buffer, options } = this.#terminal;
    const { normal } = buffer;
    let end = normal.baseY;
    while (end > this.#start && normal.getLine(end)?.isWrapped) end--;
    this.#keep(this.#withoutClearedRows(linesOf(normal, this.#start, end)));
    const kept = normal.baseY - end;
    options.scrollback = kept;
    options.scrollback = kept + SCROLLBACK;
    this.#start = 0;
  }
}
