import { explain } from '../../system/errors';
import { type Bytes, decode } from '../../text/bytes';
import { compilePattern, escapeRegex } from '../../text/pattern';
import { PLACEHOLDER, type Paths } from './paths';

export const PATTERNS_MS = 5000;

const MARKED = /^(.*) \((re|glob)\)$/s;
const HAS_PLACEHOLDER = new RegExp(PLACEHOLDER.source);

export const hasPatterns = (text: Bytes): boolean =>
  /(?: \((?:re|glob)\)|^\.\.\. \(lines\))(?:\r?\n|(?![^]))/m.test(text);

/** Whether some line may match other text than its own. */
export const isVolatile = (text: Bytes): boolean => hasPatterns(text) || HAS_PLACEHOLDER.test(text);

/** The line that stands for any number of lines. */
export const isGap = (line: Bytes): boolean => line === '... (lines)\n' || line === '... (lines)';

export const withoutNewline = (line: Bytes): Bytes => (line.endsWith('\n') ? line.slice(0, -1) : line);

/** What an output's lines are read with. */
export interface Reading {
  /** Asked for only when a placeholder is met, since it costs system calls. */
  paths?: () => Paths;
  isCalls?: boolean;
}

type Test = (actual: Bytes) => boolean;

/** Compares expected lines with actual ones: literally, then with paths for placeholders, then as a pattern if marked as one. */
export class LineMatcher {
  /** Why some marked lines are no patterns. They can still match literally. */
  readonly faults: Bytes[] = [];
  readonly #tests = new Map<Bytes, Test | undefined>();

  /** With `isPartial`, a line or a regular expression may be any part of the actual line. */
  constructor(
    private readonly reading: Reading = {},
    private readonly isPartial = false,
  ) {}

  matches = (expected: Bytes, actual: Bytes): boolean => {
    if (this.isPartial ? actual.includes(expected) : expected === actual) return true;
    if (expected.endsWith('\n') !== actual.endsWith('\n')) return false;
    if (!this.#tests.has(expected)) this.#tests.set(expected, this.#compile(withoutNewline(expected)));
    return this.#tests.get(expected)?.(withoutNewline(actual)) ?? false;
  };

  abstract(actual: Bytes): Bytes {
    return this.reading.paths?.().abstract(actual, this.reading.isCalls) ?? actual;
  }

  #compile(line: Bytes): Test | undefined {
    const [, pattern = '', kind] = MARKED.exec(line) ?? [];
    const paths = HAS_PLACEHOLDER.test(kind === 're' ? line.replace(/\\./g, '') : line)
      ? this.reading.paths?.()
      : undefined;
    if (!paths && !kind) return undefined;

    const literals = paths ? [line.replace(PLACEHOLDER, '$$$1$2'), ...paths.expand(line)] : [];
    const patterns = kind ? this.#compilePatterns(kind, pattern, paths) : [];
    const fits: Test = (text) =>
      literals.some((literal) => (this.isPartial ? text.includes(literal) : text === literal)) ||
      patterns.some((compiled) => compiled.test(decode(text)));
    return (actual) => fits(actual) || (paths !== undefined && fits(this.abstract(actual)));
  }

  #compilePatterns(kind: string, pattern: Bytes, paths: Paths | undefined): RegExp[] {
    try {
      if (kind === 'glob') {
        // As in cram, a glob has only * and ?, and a backslash escapes only those and itself.
        const glob = pattern.replace(/(\\[*?\\])|[[\\]/g, (found, kept?: string) => kept ?? `\\${found}`);
        const spellings = paths?.expand(glob, (path) => path.replace(/[*?[\\]/g, '\\$&')) ?? [];
        return [glob.replace(PLACEHOLDER, paths ? '$$$1$2' : '$&'), ...spellings].map((text) =>
          compilePattern('glob', text),
        );
      }
      // An escaped dollar sign is no placeholder's.
      const regex = paths ? pattern.replace(/\\[\\$]/g, (found) => (found === '\\$' ? '\\x24' : found)) : pattern;
      const sources = paths ? [regex.replace(PLACEHOLDER, '\\$$$1$2'), ...paths.expand(regex, escapeRegex)] : [regex];
      const whole = sources.map((source) => compilePattern('regex', source));
      return this.isPartial ? whole.map(({ source, flags }) => new RegExp(source.slice(1, -1), flags)) : whole;
    } catch (error) {
      this.faults.push(explain(error));
      return [];
    }
  }
}
