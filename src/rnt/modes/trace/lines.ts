import { warn } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { plural, visible } from '../../../text/quote';
import { Style } from '../../report/style';

// Prints the lines of a trace, and folds those that say nothing new.

/** Lines are written together, since a write for each would slow the case. */
const GATHER_MS = 20;

/** A case that hangs among folded lines shows where after this long, and then ever more seldom. */
const FIRST_LOOK_MS = 2000;

/** Of the lines that are folded, the last are shown, since they lead to what comes next. */
const LAST_SHOWN = 12;

export interface Line {
  depth: number;
  /** It is asked for late, when more secrets may be known. */
  text: () => Bytes;
  isCommand?: boolean;
  colour?: 'red' | 'dim' | 'cyan' | 'bold';
}

export class TraceLines {
  /** While this is set, nothing is written. */
  isHeld = false;
  readonly #style = new Style(2);
  #ready: Line[] = [];
  #folded: Line[] = [];
  #dropped = 0;
  #lookMs = FIRST_LOOK_MS;
  #writing?: NodeJS.Timeout;
  #looking?: NodeJS.Timeout;

  show(line: Line): void {
    this.#unfold();
    this.#add([line]);
  }

  fold(line: Line): void {
    if (this.#folded.push(line) > 2 * LAST_SHOWN) this.#dropped += this.#folded.splice(0, LAST_SHOWN).length;
    this.#looking ??= setTimeout(() => (this.#unfold(), (this.#lookMs *= 2)), this.#lookMs);
  }

  close(): void {
    this.isHeld = false;
    this.#unfold();
    this.#write();
  }

  #unfold(): void {
    clearTimeout(this.#looking);
    this.#looking = undefined;
    const [lines, dropped] = [this.#folded, this.#dropped];
    [this.#folded, this.#dropped] = [[], 0];
    if (dropped === 0) return this.#add(lines);
    // From the start of a turn, if one is near.
    const last = lines.slice(-LAST_SHOWN / 2 - 2);
    const depth = Math.min(...last.map((line) => line.depth));
    const shown = last.slice(
      Math.max(
        last.findIndex((line) => line.isCommand && line.depth === depth),
        0,
      ),
    );
    const text = `... ${plural(dropped + lines.length - shown.length, 'line')} folded`;
    this.#add([{ depth, text: () => text, colour: 'dim' }, ...shown]);
  }

  #add(lines: readonly Line[]): void {
    if (this.#ready.push(...lines) > 0) this.#writing ??= setTimeout(() => this.#write(), GATHER_MS);
  }

  #write(): void {
    clearTimeout(this.#writing);
    this.#writing = undefined;
    if (this.isHeld) return;
    const show = ({ depth, text, colour }: Line): Bytes => {
      const safe = visible(text(), '\t');
      return `${'  '.repeat(Math.min(depth, 40))}${colour ? this.#style.paint(colour, safe) : safe}\n`;
    };
    const text = this.#ready.splice(0).map(show).join('');
    // On a terminal, the progress stands on the current row.
    if (text) warn(this.#style.canRedraw ? `\r\x1b[K${text}` : text);
  }
}
