import { type Bytes, splitLines } from '../../text/bytes';
import { ANY_CONTENT, FileMatcher, foldFiles, groupsWholeFiles } from './file-items';
import { agreeInOrder } from './gaps';
import { isSearch } from './kinds';
import { LineMatcher, type Matcher, type Reading } from './matcher';
import { wholeLine } from './unordered';

// A call and the indented lines under it are compared as one item, which is those lines together.

/** The heading of a file's lines. It starts with a place, as `fake --file` takes it. */
const FILE = /^[ \t]+(file (?:-\S+|\d+|last|\S*\/.*?))(?: \(.*\))?$/m;

const DETAIL = new RegExp(`^[ \\t]+(?:cwd |env |stdin\\b|\\+|\\\\|\\.\\.\\. \\(lines\\))|${FILE.source}`);

export const isFileKey = (key: string): boolean => key.startsWith('file ');

export const isDetail = (line: Bytes): boolean => DETAIL.test(line.split('\n', 1)[0] as Bytes);

export const hasDetails = (text: Bytes): boolean => new RegExp(DETAIL.source, 'm').test(text);

export function foldDetails(lines: readonly Bytes[]): Bytes[] {
  const items: Bytes[] = [];
  for (const line of lines) {
    if (isDetail(line) && items.length > 0) items[items.length - 1] += line;
    else items.push(line);
  }
  return items;
}

export interface Item {
  /** Empty for details that stand under no call. */
  call: Bytes;
  /** The lines as they stand, by what they tell of: the directory, one variable, the input, or the files at one place. */
  details: Map<string, Bytes[]>;
}

export function readItem(item: Bytes): Item {
  const lines = splitLines(item);
  const details = new Map<string, Bytes[]>();
  let input = 'stdin';
  for (const line of lines.filter(isDetail)) {
    input = FILE.exec(line)?.[1] ?? (/^[ \t]+stdin/.test(line) ? 'stdin' : input);
    const key = /^[ \t]+(cwd|env \w*)/.exec(line)?.[1] ?? input;
    if (!details.get(key)?.push(wholeLine(line))) details.set(key, [wholeLine(line)]);
  }
  return { call: isDetail(item) ? '' : wholeLine(lines[0] ?? ''), details };
}

export const unindented = (lines: readonly Bytes[]): Bytes[] => lines.map((line) => line.replace(/^[ \t]+/, ''));

/** Compares the details that the expected item has, and no others. */
export class CallMatcher implements Matcher {
  /** For the calls themselves, and for the lines under them, less their indent. */
  readonly calls: LineMatcher;
  readonly lines: Matcher;
  /** Takes two items for equal if their calls are. */
  readonly outline: Matcher;
  readonly #details: LineMatcher;
  readonly #whole: LineMatcher;
  readonly #items = new Map<Bytes, Item>();

  constructor(private readonly reading: Reading) {
    this.calls = new LineMatcher(reading);
    const details = (this.#details = new LineMatcher({ ...reading, isCalls: false }));
    this.#whole = new LineMatcher({ ...reading, isCalls: false, kind: undefined });
    // The plus before a line of input is no part of its regular expression.
    const asMeant = (line: Bytes): Bytes => line.replace(/^\+\^?(.*) \(re\)$/m, '\\+(?:$1) (re)');
    this.lines = {
      matches: (expected, actual) => details.matches(asMeant(expected), actual),
      isLoose: details.isLoose,
      piecesOf: () => [],
      spellingsFor: () => (line) => [line],
    };
    this.outline = {
      matches: (expected, actual) => this.calls.matches(this.#read(expected).call, this.#read(actual).call),
      isLoose: this.isLoose,
      piecesOf: this.piecesOf,
      spellingsFor: this.spellingsFor,
    };
  }

  get faults(): Bytes[] {
    return [...this.calls.faults, ...this.#details.faults, ...this.#whole.faults];
  }

  matches = (expected: Bytes, actual: Bytes): boolean => {
    const [wanted, got] = [this.#read(expected), this.#read(actual)];
    const { kind, details } = this.reading;
    const searches = isSearch(kind);
    if (
      searches
        ? wanted.call && !this.calls.matches(wanted.call.slice(0, -1), got.call.slice(0, -1))
        : !this.outline.matches(expected, actual)
    )
      return false;
    if (details === 'none') return true;
    if (details === 'all' && !searches && [...got.details.keys()].some((key) => !wanted.details.has(key))) return false;
    // Lines under a file's heading are looked for in that file, and others in any detail.
    const among = (key: string): Bytes[] =>
      unindented(isFileKey(key) ? (got.details.get(key) ?? []) : [...got.details.values()].flat()).map((line) =>
        line.slice(0, -1),
      );
    return [...wanted.details].every(([key, lines]) =>
      searches
        ? unindented(lines).every((line) => among(key).some((each) => this.#isIn(line.slice(0, -1), each)))
        : this.agree(lines, got.details.get(key)),
    );
  };

  /** Whether the lines of one detail do. */
  agree(expected: Bytes[], actual: Bytes[] | undefined): boolean {
    // A file must be there, to have any content.
    if (
      expected.length === 1 &&
      expected[0]?.endsWith(` ${ANY_CONTENT}\n`) &&
      /^[ \t]+(?:stdin|file) /.test(expected[0])
    )
      return (
        actual?.every((line) => !/^ +file .* \((?:missing|not given|not a regular file|unreadable)\)$/m.test(line)) ??
        false
      );
    return (
      actual !== undefined && agreeInOrder({ lines: unindented(expected), groups: [] }, unindented(actual), this.lines)
    );
  }

  isLoose = (): boolean => true;

  piecesOf = (item: Bytes): Bytes[] => this.calls.piecesOf(this.#read(item).call);

  spellingsFor = (expected: readonly Bytes[]): ((actual: Bytes) => Bytes[]) => {
    const spell = this.calls.spellingsFor(expected);
    return (item) => spell(this.#read(item).call);
  };

  /** Text after a plus may be any part of a line of input. */
  #isIn(expected: Bytes, actual: Bytes): boolean {
    // A directory or a value is whole, or "cwd /" would be any. "env NAME=" is any value.
    if (/^(?:cwd |env \w+=.)/.test(expected) && !expected.endsWith(' (re)'))
      return this.#whole.matches(expected, actual);
    if (!expected.startsWith('+')) return !actual.startsWith('+') && this.#details.matches(expected, actual);
    return actual.startsWith('+') && this.#details.matches(expected.slice(1), actual.slice(1));
  }

  #read(item: Bytes): Item {
    return this.#items.get(item) ?? (this.#items.set(item, readItem(item)).get(item) as Item);
  }
}

/** The option for a detail that is expected and that the call does not have. */
export function unkeptDetail(wanted: Bytes, got: Bytes): string | undefined {
  const [asked, kept] = [readItem(`\n${wanted}`).details, readItem(`\n${got}`).details];
  const key = [...asked.keys()].find((each) => !kept.has(each));
  return key && `--${key}`;
}

/** How two texts are compared: line by line, call by call if either has details, or file by file. The expected one comes first. */
export function readingOf(
  reading: Reading,
  ...texts: Bytes[]
): { matcher: LineMatcher | CallMatcher | FileMatcher; split: (text: Bytes) => Bytes[] } {
  if (reading.isFiles && reading.kind?.isOrdered && groupsWholeFiles(texts[0] ?? ''))
    return { matcher: new FileMatcher(reading), split: (text) => foldFiles(splitLines(text)) };
  return reading.details && texts.some(hasDetails)
    ? { matcher: new CallMatcher(reading), split: (text) => foldDetails(splitLines(text)) }
    : { matcher: new LineMatcher(reading), split: splitLines };
}
