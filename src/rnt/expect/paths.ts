import type { Bytes } from '../../text/bytes';
import { escapeRegex } from '../../text/pattern';
import { quote, showWord, visible } from '../../text/quote';

const NAMES = 'RNT_TMP|RNT_CASE|RNT_SUITE|RNT_SHARED|RNT_HOME|FAKE_BINDIR';

export const PLACEHOLDER = new RegExp(`\\$(?:(${NAMES})\\b|\\{(${NAMES})\\})`, 'g');

const TEMPORARY = ['$RNT_TMP', '$RNT_SHARED', '$FAKE_BINDIR'];

/** The paths that differ from run to run or from checkout to checkout, and the placeholders that stand for them. */
export class Paths {
  readonly #placeholders = new Map<Bytes, string>();
  readonly #pattern: RegExp;

  /** A placeholder may have several spellings: through links, and real. */
  constructor(private readonly spellings: Record<string, readonly Bytes[]>) {
    for (const [placeholder, paths] of Object.entries(spellings)) {
      // Also as `fake log` writes it inside quotes.
      const forms = paths.flatMap((path) => [path, quote(path).slice(1, -1), visible(path.replace(/[\\']/g, '\\$&'))]);
      for (const form of forms)
        if (form !== '/' && !this.#placeholders.has(form)) this.#placeholders.set(form, placeholder);
    }
    const longestFirst = [...this.#placeholders.keys()].sort((left, right) => right.length - left.length);
    // Not where it is only the end of a longer path, or the start of a longer name, which a temporary one never is by chance.
    const alternatives = longestFirst.map(
      (form) =>
        escapeRegex(form) + (TEMPORARY.includes(this.#placeholders.get(form) as string) ? '' : '(?![\\w-]|\\.\\w)'),
    );
    this.#pattern = new RegExp(`(?<!/[\\w.-]{1,255})(?:${alternatives.join('|') || '(?!)'})`, 'g');
  }

  /** Text with placeholders for the paths. In calls, a word loses the quotes that only its path needed. */
  abstract(text: Bytes, isCalls = false): Bytes {
    const replace = (part: Bytes): Bytes =>
      part.replace(this.#pattern, (path, at: number) => {
        const placeholder = this.#placeholders.get(path) as string;
        return /\w/.test(part.charAt(at + path.length)) ? `\${${placeholder.slice(1)}}` : placeholder;
      });
    if (!isCalls) return replace(text);
    // An indented line is one of a call's details, and has no words.
    return text.replace(/^ {2}.*|(?:\$'(?:[^'\\\n]|\\.)*'|'[^'\n]*'|\\'|[^ '\n])+/gm, (word) => {
      const changed = replace(word);
      if (word.startsWith(' ')) return changed;
      const inner = /^\$?'([^'\\]*)'$/.exec(changed)?.[1];
      const plain = inner?.replace(PLACEHOLDER, '/');
      return changed !== word && plain && showWord(plain) === plain ? (inner as Bytes) : changed;
    });
  }

  /** An expected line with paths for the placeholders, once for each way to spell them. */
  expand(line: Bytes, escape: (path: Bytes) => Bytes = (path) => path): Bytes[] {
    const count = Math.max(...Object.values(this.spellings).map(({ length }) => length));
    const spell = (index: number): Bytes =>
      line.replace(PLACEHOLDER, (found, bare?: string, braced?: string) => {
        const paths = this.spellings[`$${bare ?? braced}`];
        return paths?.[0] === undefined ? found : escape(paths[index] ?? paths[0]);
      });
    return [...new Set(Array.from({ length: count }, (_, index) => spell(index)))];
  }

  /** Text and names in turn, with the variable's name for each path that has one. */
  split(text: Bytes): Bytes[] {
    const parts: Bytes[] = [];
    let [from, above] = [0, ''];
    for (const [start, end] of this.spans(text)) {
      const [, name = '', rest = ''] = /^\$(\w+)(.*)/.exec(this.#placeholders.get(text.slice(start, end)) ?? '') ?? [];
      parts.push(above + text.slice(from, start), name);
      [from, above] = [end, rest];
    }
    return [...parts, above + text.slice(from)];
  }

  /** Where the paths stand in a line. */
  spans(line: Bytes): [start: number, end: number][] {
    return [...line.matchAll(this.#pattern)].map(({ 0: path, index }) => [index, index + path.length]);
  }
}
