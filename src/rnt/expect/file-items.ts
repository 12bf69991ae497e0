import { type Bytes, splitLines } from '../../text/bytes';
import { textOf } from './content';
import { hasGroups } from './groups';
import { isSearch } from './kinds';
import { LineMatcher, type Matcher, type Reading } from './matcher';
import type { Pair } from './pair';
import { wholeLine } from './unordered';

// In a listing of files, a file and the indented lines under it belong together.

/** Ends the line of a file, or stands for a call's input, whose content is not checked. */
export const ANY_CONTENT = '(any content)';

const FILE_LINE = /^((?:created|changed) .*[^/] \d{3,4}(?: -> \d+)?(?: owner \S+)?)(?: \(\d+ bytes, [^()]*\))?$/;

export function foldFiles(lines: readonly Bytes[]): Bytes[] {
  const items: Bytes[] = [];
  for (const line of lines) {
    if (line.startsWith('  ') && /^(?:created|changed) /.test(items.at(-1) ?? '')) items[items.length - 1] += line;
    else items.push(line);
  }
  return items;
}

/** The line that checks a file and not its content. Undefined for anything but a file. */
export const asUnchecked = (item: Bytes): Bytes | undefined =>
  FILE_LINE.exec(item.split('\n', 1)[0] as Bytes)?.[1]?.concat(` ${ANY_CONTENT}\n`);

/** The same pair, less the content of each file that the expected side leaves unchecked. */
export function withoutUnchecked(pair: Pair): Pair {
  // A search asks only for what it names.
  if (isSearch(pair.kind) && (pair.isFiles || pair.details) && pair.expected.text?.includes(ANY_CONTENT))
    return {
      ...pair,
      expected: {
        ...pair.expected,
        text: pair.expected.text.replace(/(?:^[ \t]+stdin)? \(any content\)(?=\r?$)/gm, ''),
      },
    };
  const marked =
    pair.isFiles && !isSearch(pair.kind)
      ? splitLines(textOf(pair.expected)).filter((line) => line.includes(ANY_CONTENT))
      : [];
  if (marked.length === 0) return pair;
  const matcher = new LineMatcher(pair);
  const hide = (text: Bytes): Bytes =>
    foldFiles(splitLines(text))
      .map((item) => {
        const short = asUnchecked(item);
        return short && marked.some((line) => matcher.matches(wholeLine(line), short)) ? short : item;
      })
      .join('');
  return {
    ...pair,
    actual: { ...pair.actual, text: hide(textOf(pair.actual)), file: undefined },
    otherOrder: pair.otherOrder && hide(pair.otherOrder),
  };
}

/** Whether an expected listing has groups, and each holds whole files. One inside a file's lines is for those lines. */
export const groupsWholeFiles = (text: Bytes): boolean =>
  hasGroups(text) &&
  !/^(?:[{}] \((?:unordered|in order)\)|\.\.\. \(lines\))\n {2}|^ {2}.*\n\.\.\. \(lines\)|^(?:created|changed) .*\n\.\.\. \(lines\)/m.test(
    text,
  );

/** Compares whole files. */
export class FileMatcher implements Matcher {
  readonly #lines: LineMatcher;

  constructor(reading: Reading) {
    this.#lines = new LineMatcher(reading);
  }

  get faults(): Bytes[] {
    return this.#lines.faults;
  }

  matches = (expected: Bytes, actual: Bytes): boolean => {
    const [wanted, got] = [splitLines(expected), splitLines(actual)];
    return (
      wanted.length === got.length && wanted.every((line, index) => this.#lines.matches(line, got[index] as Bytes))
    );
  };

  isLoose = (item: Bytes): boolean => this.#lines.isLoose(item);

  piecesOf = (item: Bytes): Bytes[] => this.#lines.piecesOf(item.split('\n', 1)[0] as Bytes);

  spellingsFor = (expected: readonly Bytes[]): ((actual: Bytes) => Bytes[]) => this.#lines.spellingsFor(expected);
}
