import { explain } from '../../system/errors';
import { type Bytes, decode } from '../../text/bytes';
import { compilePattern } from '../../text/pattern';

const MARKED = /^(.*) \((re|glob)\)(\n?)$/s;

export const hasPatterns = (text: Bytes): boolean => / \((?:re|glob)\)(?:\r?\n|$)/.test(text);

/** Compares expected lines with actual ones: literally, and then as a pattern if marked as one. */
export class LineMatcher {
  /** Why some marked lines are no patterns. They can still match literally. */
  readonly faults: Bytes[] = [];
  readonly #patterns = new Map<Bytes, RegExp | undefined>();

  matches = (expected: Bytes, actual: Bytes): boolean => {
    if (expected === actual) return true;
    const hasNewline = expected.endsWith('\n');
    if (hasNewline !== actual.endsWith('\n') || expected.at(hasNewline ? -2 : -1) !== ')') return false;
    if (!this.#patterns.has(expected)) this.#patterns.set(expected, this.#compile(expected));
    return this.#patterns.get(expected)?.test(decode(hasNewline ? actual.slice(0, -1) : actual)) ?? false;
  };

  #compile(line: Bytes): RegExp | undefined {
    const [, pattern = '', kind] = MARKED.exec(line) ?? [];
    try {
      // As in cram, a glob has only * and ?, and a backslash escapes only those and itself.
      if (kind === 'glob')
        return compilePattern(
          'glob',
          pattern.replace(/(\\[*?\\])|[[\\]/g, (found, kept?: string) => kept ?? `\\${found}`),
        );
      return kind ? compilePattern('regex', pattern) : undefined;
    } catch (error) {
      this.faults.push(explain(error));
      return undefined;
    }
  }
}
