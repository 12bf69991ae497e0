import type { Screen } from './screen';

const hasLetter = (line: string): boolean => /\p{L}/u.test(line);

/** Tells what the script is asking now from what it has asked before. */
export class Prompts {
  /** The screen as it was at the last keystroke. */
  #before = { start: 0, lines: [] as string[], wasEntered: false };

  constructor(private readonly screen: Screen) {}

  noteKeystroke(wasEntered: boolean): void {
    this.#before = { start: this.screen.past.length, lines: this.screen.present(), wasEntered };
  }

  /** The lines that have come since. */
  recent(): string[] {
    if (this.screen.isFullScreen) return this.screen.picture();
    const { start, lines: old, wasEntered } = this.#before;
    const lines = [...this.screen.past.slice(start), ...this.screen.present()];
    const last = old.length - 1;
    const same = old.findIndex((line, index) =>
      index < last ? lines[index] !== line : !lines[index]?.startsWith(line),
    );
    if (same >= 0 || last < 0) return lines.slice(Math.max(same, 0));
    // What follows the last prompt on its line is the answer's echo, unless the next prompt is there too.
    const rest = (lines[last] as string).slice((old[last] as string).length);
    if (lines.length === old.length) return [rest];
    return [...(wasEntered ? [] : [rest]), ...lines.slice(old.length)];
  }

  /**
   * The lines in which a prompt is looked for. Earlier text does not count, or a password would be typed at the
   * question after a banner that mentions one. `hasPrinted` says whether anything has come since the last keystroke.
   */
  current(hasPrinted: boolean): string[] {
    const recent = this.recent().filter((line) => line.trim());
    const last = recent.at(-1);
    // The same prompt may have been drawn over the old one.
    if (last === undefined) return hasPrinted ? this.screen.present().slice(-1) : [];
    return this.screen.isMenu || !hasLetter(last) ? recent : [last];
  }

  /** The one of those that a person would call the prompt. */
  best(hasPrinted: boolean): string {
    // Less the frames of a full-screen program.
    const lines = this.current(hasPrinted).flatMap((line) => line.split(/[\u2500-\u259f]+/).map((part) => part.trim()));
    return (this.screen.isMenu ? lines.find(hasLetter) : lines.at(-1)) ?? '';
  }
}
