import { isTerminal } from '../../system/stdio';
import { type Bytes, decode, encode } from '../../text/bytes';
import { visible } from '../../text/quote';
import { type DiffLine, readDiff } from './changed-words';

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36, onRed: 41, changed: 7 };

/** In a shorter line, a change is seen at a glance. */
const LONG_LINE = 50;

/** A line that is longer wraps or scrolls, so a mark below it would point nowhere. */
const FARTHEST_MARK = 160;
const SHOWN_AROUND = 30;

/** How text reaches stdout: as it is in a pipe or file, and on a terminal made safe and coloured. */
export class Style {
  readonly isTerminal: boolean;
  readonly canRedraw: boolean;
  readonly #hasColour: boolean;

  constructor(fd = 1) {
    this.isTerminal = isTerminal(fd);
    this.canRedraw = this.isTerminal && process.env.TERM !== 'dumb';
    this.#hasColour = this.canRedraw && !process.env.NO_COLOR;
  }

  paint(colour: keyof typeof CODES, text: Bytes): Bytes {
    return this.#hasColour && text ? `\x1b[${CODES[colour]}m${text}\x1b[0m` : text;
  }

  /** Users' text, which must not act on a terminal. */
  text(text: Bytes): Bytes {
    return this.isTerminal ? visible(text, '\n\t') : text;
  }

  /** With `marksWords`, it shows where two long lines differ: by colour, or else by a line below. */
  diff(diff: Bytes, marksWords: boolean): Bytes {
    const paintLine = ({ text, pieces }: DiffLine, index: number): Bytes => {
      const line = this.text(text);
      const isMarked = marksWords && pieces !== undefined && text.length > LONG_LINE;
      if (!this.#hasColour)
        return isMarked && text.startsWith('+')
          ? `${line}\n${markBelow(pieces.map((piece) => this.text(piece)))}`
          : line;
      if (index < 2 && /^(?:---|\+\+\+) /.test(line)) return this.paint('bold', line);
      if (line.startsWith('@@')) return this.paint('cyan', line);
      if (!/^[-+]/.test(line)) return line;
      const colour = line.startsWith('-') ? 'red' : 'green';
      if (isMarked)
        return [line.charAt(0) + pieces[0], ...pieces.slice(1)]
          .map((piece, at) => this.paint(colour, at % 2 ? this.paint('changed', this.text(piece)) : this.text(piece)))
          .join('');
      let end = line.length;
      while (line[end - 1] === ' ' || line[end - 1] === '\t') end--;
      return this.paint(colour, line.slice(0, end)) + this.paint('onRed', line.slice(end));
    };
    return marksWords || this.isTerminal ? readDiff(diff).map(paintLine).join('\n') : diff;
  }
}

function markBelow([same = '', ...rest]: Bytes[]): Bytes {
  const before = [...decode(same)];
  if (before.length < FARTHEST_MARK) return `?${before.map((each) => (each === '\t' ? each : ' ')).join('')}^`;
  const [head, tail] = [before.slice(-SHOWN_AROUND), [...decode(rest.join(''))].slice(0, SHOWN_AROUND)];
  const start = `? column ${before.length + 1}: ...`;
  return `${start}${encode([...head, ...tail].join(''))}...\n?${' '.repeat(start.length - 1 + head.length)}^`;
}
