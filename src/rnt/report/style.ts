import { isTerminal } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36, onRed: 41 };

/** How text reaches stdout: as it is in a pipe or file, and on a terminal made safe and coloured. */
export class Style {
  readonly isTerminal = isTerminal(1);
  readonly canRedraw = this.isTerminal && process.env.TERM !== 'dumb';
  readonly #hasColour = this.canRedraw && !process.env.NO_COLOR;

  paint(colour: keyof typeof CODES, text: Bytes): Bytes {
    return this.#hasColour && text ? `\x1b[${CODES[colour]}m${text}\x1b[0m` : text;
  }

  /** Users' text, which must not act on a terminal. */
  text(text: Bytes): Bytes {
    return this.isTerminal ? visible(text, '\n\t') : text;
  }

  diff(diff: Bytes): Bytes {
    if (!this.isTerminal) return diff;
    const paintLine = (line: Bytes, index: number): Bytes => {
      if (index < 2 && /^(?:---|\+\+\+) /.test(line)) return this.paint('bold', line);
      if (line.startsWith('@@')) return this.paint('cyan', line);
      if (!/^[-+]/.test(line)) return line;
      let end = line.length;
      while (line[end - 1] === ' ' || line[end - 1] === '\t') end--;
      return (
        this.paint(line.startsWith('-') ? 'red' : 'green', line.slice(0, end)) + this.paint('onRed', line.slice(end))
      );
    };
    return this.text(diff).split('\n').map(paintLine).join('\n');
  }
}
