import type { Bytes } from '../../text/bytes';

// A call is a list of words, however a script or the log has quoted them.

/** No line of the log holds these as they are. */
const [BETWEEN, COMMENT, EMPTY] = ['\x1f', '\x1e', '\x1d'];

const TOKEN = /\$'((?:[^'\\]|\\.)*)'|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([ \t]+)|([^'"\\ \t$]+|\$)|./gs;

const NAMED: Record<string, string> = { n: '\n', t: '\t', r: '\r' };

const unescape = (text: Bytes): Bytes =>
  text.replace(/\\([0-7]{1,3}|.)/gs, (_, code: string) =>
    /^[0-7]/.test(code) ? String.fromCharCode(parseInt(code, 8) & 255) : (NAMED[code] ?? code),
  );

/** As a shell would split a line, with nothing expanded. Undefined if a quote is left open. */
function splitWords(line: Bytes): Bytes[] | undefined {
  const words: Bytes[] = [];
  let word: Bytes | undefined;
  for (const [, ansi, single, double, escaped, blank, plain] of `${line} `.matchAll(TOKEN)) {
    if (blank) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    }
    const bare = word === undefined ? plain?.replace(/^#$/, COMMENT) : plain;
    const part = (ansi && unescape(ansi)) ?? single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? escaped ?? bare;
    if (part === undefined) return undefined;
    word = (word ?? '') + part;
  }
  return word === undefined ? words : undefined;
}

const join = (words: Bytes[]): Bytes => words.map((word) => word || EMPTY).join(BETWEEN);

/** An expected line as text that is equal for equal words. For a part of a call, a blank at its edge is the edge of a word. */
export function expectedWords(line: Bytes, isPartial: boolean): Bytes | undefined {
  const words = splitWords(line);
  if (!words?.length) return undefined;
  const edge = (blank: RegExp): Bytes => (!isPartial || blank.test(line) ? BETWEEN : '');
  return edge(/^[ \t]/) + join(words) + edge(/[ \t]$/);
}

/** The same for a glob, whose backslashes are the glob's. */
export function globWords(glob: Bytes): Bytes | undefined {
  const hidden = glob.replace(/\\([*?[\\])/g, (_, next: string) => String.fromCharCode(0x100 + next.charCodeAt(0)));
  return expectedWords(hidden, false)?.replace(
    /[\u0100-\u01ff]/g,
    (found) => `\\${String.fromCharCode(found.charCodeAt(0) - 0x100)}`,
  );
}

/** A line of the log in that form. */
export const actualWords = (line: Bytes): Bytes => expectedWords(line, false) ?? line;

/** For a regular expression, which has no words: the call with quotes only around blanks, by each of these marks. */
export const requoted = (line: Bytes, marks: readonly string[]): Bytes[] =>
  marks.map(
    (mark) =>
      splitWords(line)
        ?.map((word) => (word === COMMENT ? '#' : /^$|\s/.test(word) ? mark + word + mark : word))
        .join(' ') ?? line,
  );
