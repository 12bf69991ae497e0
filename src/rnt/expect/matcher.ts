import { explain } from '../../system/errors';
import { type Bytes, decode } from '../../text/bytes';
import { compilePattern, escapeRegex, leadOf } from '../../text/pattern';
import { type Kind, forbids, isSearch } from './kinds';
import { NAMED, type Names, isAny, patternOfName } from './names';
import { PLACEHOLDER, type Paths } from './paths';
import { GLOB_RUN, GLOB_SET, HAS_PLACEHOLDER, isVolatile, withoutNewline } from './patterns';
import { actualWords, expectedWords, globWords, requoted } from './words';

const MARKED = /^(.*?)(?: \((re|glob)\))?(?: \((crlf|lf)-eol\))?$/s;

/** What of an expected line need not be in the actual one. */
const NOT_TEXT = new RegExp(
  `${NAMED.source}|(?:${PLACEHOLDER.source.replace(/\((?!\?)/g, '(?:')})|\\\\(?:[0-7]{1,3}|.)|[+*]\\(.*\\)|\\[.*\\]|[*?]`,
  's',
);

/** What an output's lines are read with. */
export interface Reading {
  /** Asked for only when a placeholder is met, since it costs system calls. */
  paths?: () => Paths;
  /** Calls are compared as words. */
  isCalls?: boolean;
  /** Set for the files that rnt has listed. */
  isFiles?: boolean;
  names?: Names;
  kind?: Kind;
  /** Whether the actual lines come with the CR that they may end in. It counts only where an expected line asks. */
  keepsCr?: boolean;
  /** Set for the calls that rnt has listed. Of their details, those count that are `written`, or `all` must be, or `none` counts. */
  details?: 'written' | 'all' | 'none';
}

export interface Matcher {
  matches: (expected: Bytes, actual: Bytes) => boolean;
  /** Whether an expected line may match other text than its own. */
  isLoose: (line: Bytes) => boolean;
  /** Texts that are each in some spelling of every line that this one matches. */
  piecesOf: (line: Bytes) => Bytes[];
  /** Gives a function for those spellings of an actual line that these expected lines may match. */
  spellingsFor: (expected: readonly Bytes[]) => (actual: Bytes) => Bytes[];
}

/** If the line fits, it gives the text that stands for each named placeholder. */
type Test = (actual: Bytes, hasCr?: boolean) => Bytes[] | undefined;

/** Stands for a named placeholder while the rest is compiled. No line of text holds it. */
const VALUE = '\x19';

function firstOf<T>(items: readonly T[], test: (item: T) => Bytes[] | undefined): Bytes[] | undefined {
  for (const item of items) {
    const found = test(item);
    if (found) return found;
  }
  return undefined;
}

/** Compares expected lines with actual ones: literally, then with paths for placeholders, then as a pattern if marked as one. */
export class LineMatcher implements Matcher {
  /** Why some marked lines are no patterns. They can still match literally. */
  readonly faults: Bytes[] = [];
  readonly #tests = new Map<Bytes, Test>();
  readonly #isPartial: boolean;
  readonly #words = remembered(actualWords);
  readonly abstract = remembered((actual) => this.reading.paths?.().abstract(actual, this.reading.isCalls) ?? actual);

  constructor(private readonly reading: Reading = {}) {
    this.#isPartial = isSearch(reading.kind);
  }

  matches = (expected: Bytes, actual: Bytes): boolean => {
    if (this.#holds(actual, expected)) return true;
    if (expected.endsWith('\n') !== actual.endsWith('\n')) return false;
    return this.valuesOf(expected, actual) !== undefined;
  };

  /** If the line matches, the value of each placeholder in it that has a name of its own. */
  valuesOf(expected: Bytes, actual: Bytes): Bytes[] | undefined {
    let test = this.#tests.get(expected);
    if (!test) this.#tests.set(expected, (test = this.#compile(withoutNewline(expected))));
    const text = withoutNewline(actual);
    const hasCr = this.reading.keepsCr === true && text.endsWith('\r');
    return test(hasCr ? text.slice(0, -1) : text, hasCr);
  }

  isLoose = (line: Bytes): boolean =>
    isVolatile(line) ||
    this.reading.keepsCr === true ||
    (this.reading.isCalls === true && !/^[\w=./-]+(?: [\w=./-]+)*\n?$/.test(line));

  piecesOf(whole: Bytes): Bytes[] {
    const [, line = '', kind] = MARKED.exec(withoutNewline(whole)) ?? [];
    if (!kind && !this.reading.isCalls && !isVolatile(line)) return [line];
    const afterStart = line
      .replace(NAMED, '^')
      .replace(PLACEHOLDER, '^')
      .replace(/^(?:\^|\\b|\.\*)+/, '');
    const pieces = kind === 're' ? [leadOf('regex', afterStart)] : line.split(NOT_TEXT);
    return pieces.flatMap((piece) => (this.reading.isCalls ? piece.split(/[ \t'"$]/) : piece)).filter(Boolean);
  }

  spellingsFor(expected: readonly Bytes[]): (actual: Bytes) => Bytes[] {
    const hasPaths = expected.some((line) => HAS_PLACEHOLDER.test(line));
    return (whole) => {
      const line = withoutNewline(whole);
      const lines = hasPaths ? [line, this.abstract(line)] : [line];
      return this.reading.isCalls ? [...lines, ...lines.map(this.#words)] : lines;
    };
  }

  #holds(actual: Bytes, expected: Bytes): boolean {
    return this.#isPartial ? actual.includes(expected) : actual === expected;
  }

  #compile(whole: Bytes): Test {
    const names = whole.match(NAMED) ?? [];
    const [, pattern = '', kind, ending] = MARKED.exec(whole.replace(NAMED, VALUE)) ?? [];
    const line = kind ? `${pattern} (${kind})` : pattern;
    const paths = HAS_PLACEHOLDER.test(kind === 're' ? line.replace(/\\./g, ' ') : line)
      ? this.reading.paths?.()
      : undefined;
    const tests = [this.#literal(line, paths, names), ...this.#patterns(kind, pattern, paths, names)];
    const fits: Test = (text) => firstOf(tests, (test) => test(text));
    const fitsSomehow: Test = (text) => fits(text) ?? (paths && fits(this.abstract(text)));
    return (text, hasCr) => {
      if (this.#holds(text, whole)) return names.filter((name) => !isAny(name));
      if (ending && hasCr !== (ending === 'crlf')) return undefined;
      return fitsSomehow(text) ?? (hasCr && kind === 're' ? fitsSomehow(`${text}\r`) : undefined);
    };
  }

  /** `spell` gives the forms of an actual line to try. */
  #testOf(compiled: readonly RegExp[], names: readonly Bytes[], spell = (actual: Bytes): Bytes[] => [actual]): Test {
    const groups = names.map(
      (name, at) => `(?<value${at}>${patternOfName(name, this.reading.names, this.#isPartial)})`,
    );
    const withValues = compiled.map((each) =>
      names.length === 0
        ? each
        : new RegExp(
            each.source.split(VALUE).reduce((all, part, at) => all + groups[at - 1] + part),
            each.flags,
          ),
    );
    const valuesIn = (found: RegExpExecArray | null): Bytes[] | undefined =>
      found ? names.flatMap((name, at) => (isAny(name) ? [] : (found.groups?.[`value${at}`] ?? ''))) : undefined;
    return (actual) =>
      firstOf(spell(actual), (text) => firstOf(withValues, (each) => valuesIn(each.exec(decode(text)))));
  }

  #literal(line: Bytes, paths: Paths | undefined, names: readonly Bytes[]): Test {
    const spell = (text: Bytes | undefined): Bytes[] =>
      text === undefined ? [] : paths ? [text.replace(PLACEHOLDER, '$$$1$2'), ...paths.expand(text)] : [text];
    const [texts, words] = [spell(line), this.reading.isCalls ? spell(expectedWords(line, this.#isPartial)) : []];
    if (names.length === 0)
      return (actual) =>
        texts.some((text) => this.#holds(actual, text)) || words.some((text) => this.#holds(this.#words(actual), text))
          ? []
          : undefined;
    const compile = (text: Bytes): RegExp =>
      new RegExp(this.#isPartial ? escapeRegex(decode(text)) : `^${escapeRegex(decode(text))}$`);
    const tests = [
      this.#testOf(texts.map(compile), names),
      this.#testOf(words.map(compile), names, (actual) => (words.length > 0 ? [this.#words(actual)] : [])),
    ];
    return (actual) => firstOf(tests, (test) => test(actual));
  }

  #patterns(kind: string | undefined, pattern: Bytes, paths: Paths | undefined, names: readonly Bytes[]): Test[] {
    const { isCalls } = this.reading;
    const testOf = (compiled: RegExp[], spell?: (actual: Bytes) => Bytes[]): Test =>
      this.#testOf(compiled, names, spell);
    try {
      if (kind === 'glob') {
        const words = isCalls ? globWords(pattern) : undefined;
        const asText = testOf(compileGlob(pattern, paths));
        return words ? [asText, testOf(compileGlob(words, paths), (actual) => [this.#words(actual)])] : [asText];
      }
      if (kind !== 're') return [];
      // With no marks at all, two words and one with a blank would be alike. Only a .lacks can afford that.
      const marks = forbids(this.reading.kind) ? ["'", '"', ''] : ["'", '"'];
      const spell = (actual: Bytes): Bytes[] =>
        isCalls && actual.includes("'") ? [actual, ...requoted(actual, marks)] : [actual];
      return [testOf(compileRegex(pattern, paths, this.#isPartial), spell)];
    } catch (error) {
      this.faults.push(explain(error));
      return [];
    }
  }
}

/** Stands for a run while the rest is compiled. No line of text holds it. */
const RUN = '\x1a';

/** Read as cram would, with only `*` and `?`, and also with runs and with the sets that `fake --glob` has. */
function compileGlob(pattern: Bytes, paths: Paths | undefined): RegExp[] {
  const runs = [...pattern.matchAll(GLOB_RUN)].map(([[count], set = '']) => set.replace('[!', '[^') + count);
  const rest = pattern.replace(GLOB_RUN, RUN).replaceAll('\\+(', '+(');
  const withRuns = (rest === pattern ? [] : compileSets(rest, paths)).map(
    ({ source, flags }) =>
      new RegExp(
        source.split(RUN).reduce((all, part, at) => all + runs[at - 1] + part),
        flags,
      ),
  );
  return [...compileSets(pattern, paths), ...withRuns];
}

function compileSets(pattern: Bytes, paths: Paths | undefined): RegExp[] {
  const keeping = (kept: string): Bytes =>
    pattern.replace(new RegExp(`(${kept})|[[\\\\]`, 'g'), (found, whole?: string) => whole ?? `\\${found}`);
  const compile = (glob: Bytes): RegExp[] => {
    const spellings = paths?.expand(glob, (path) => path.replace(/[*?[\\]/g, '\\$&')) ?? [];
    return [glob.replace(PLACEHOLDER, paths ? '$$$1$2' : '$&'), ...spellings].map((text) =>
      compilePattern('glob', text),
    );
  };
  const plain = compile(keeping('\\\\[*?\\\\]'));
  try {
    return pattern.includes('[') ? [...plain, ...compile(keeping(`\\\\[*?[\\\\]|${GLOB_SET.source}`))] : plain;
  } catch {
    return plain; // Such as [9-0], which can only be text.
  }
}

function compileRegex(pattern: Bytes, paths: Paths | undefined, isPartial: boolean): RegExp[] {
  // An escaped dollar sign is no placeholder's.
  const regex = paths ? pattern.replace(/\\[\\$]/g, (found) => (found === '\\$' ? '\\x24' : found)) : pattern;
  const sources = paths ? [regex.replace(PLACEHOLDER, '\\$$$1$2'), ...paths.expand(regex, escapeRegex)] : [regex];
  const whole = sources.map((source) => compilePattern('regex', source));
  return isPartial ? whole.map(({ source, flags }) => new RegExp(source.slice(1, -1), flags)) : whole;
}

function remembered(convert: (text: Bytes) => Bytes): (text: Bytes) => Bytes {
  const known = new Map<Bytes, Bytes>();
  return (text) => known.get(text) ?? (known.set(text, convert(text)).get(text) as Bytes);
}
