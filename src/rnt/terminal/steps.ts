import { Refusal } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import { cite, visible } from '../../text/quote';
import { CONTAINS } from '../expect/kinds';
import { LineMatcher } from '../expect/matcher';
import { VARIABLE, type Values, fillIn } from '../expect/values';
import type { Source } from '../suite/case';
import { linesOf } from '../suite/contents';
import { KEY_NAMES, keyNamed } from './keys';

// The lines of an rnt.dialogue.

/** What is typed at once: a text, a key, or a text and Enter. */
export interface Stroke {
  text: Bytes;
  key?: string;
}

export interface Step {
  /** As a line of a `.contains` file. An empty one fits any prompt. */
  prompt: Bytes;
  strokes: Stroke[];
  /** How messages name its line. */
  place: Bytes;
}

/** A terminal drops what comes after this in one line. */
const LONGEST_LINE = 4095;

const LINE = /^(|.*?[^\\])=>[ \t]*(.*)$/s;
const NO_ENTER = /(?:^|[ \t]+)\(no-eol\)$/;
const KEY = /<([A-Za-z^][\w^+-]*[\\\]]?)>/g;
const PART = new RegExp(`\\\\([\\\\<(])|${KEY.source}|${VARIABLE.source}|[^]`, 'g');

/** `values` are those of a table's row. */
export const readSteps = (dialogue: Source, values: Values = new Map()): Step[] =>
  linesOf(dialogue, 'rnt.dialogue').flatMap(({ line, number }) => {
    const [found, prompt = '', answer = ''] = LINE.exec(line) ?? [];
    // select asks with "#?".
    if (line.startsWith('#') && (!found || /^#[ \t]+[^ \t]/.test(prompt))) return [];
    const place = visible(dialogue.place(number));
    const refuse = (cause: Bytes): never => {
      throw new Refusal(`${place}: ${cause}`);
    };
    if (!found) refuse(`a line of rnt.dialogue wants PROMPT => ANSWER, got ${cite(line)}`);
    return { prompt: fillIn(readPrompt(prompt, refuse), values), strokes: readAnswer(answer, values, refuse), place };
  });

function readPrompt(written: Bytes, refuse: (cause: Bytes) => never): Bytes {
  const prompt = written.replace(/[ \t]+$/, '').replace(/^\\(?=\\*#)|\\(?==>)/g, '');
  if (/ \(regexp?\)$/.test(prompt)) refuse('a regular expression ends in " (re)"');
  const matcher = new LineMatcher({ kind: CONTAINS });
  matcher.matches(prompt, '');
  return matcher.faults[0] ? refuse(`the prompt is a ${matcher.faults[0]}`) : prompt;
}

function readAnswer(answer: Bytes, values: Values, refuse: (cause: Bytes) => never): Stroke[] {
  if (/(?<!\\)\(no[ _-]?(?:eol|enter|newline)\)$/i.test(answer) && !NO_ENTER.test(answer))
    refuse('an answer with no Enter ends in " (no-eol)"; write \\( for the text');
  const strokes: Stroke[] = [];
  let text = '';
  for (const [part, escaped, name, column = ''] of answer.replace(NO_ENTER, '').matchAll(PART)) {
    if (!name) {
      text += escaped ?? values.get(column) ?? part;
      continue;
    }
    const key =
      keyNamed(name) ?? refuse(`there is no key ${visible(part)}; write \\< for the text, or one of ${KEY_NAMES}`);
    // A key such as Ctrl-C drops the text that the script has not yet read.
    strokes.push(...(text && key !== 'Enter' ? [{ text }, { text: '', key }] : [{ text, key }]));
    text = '';
  }
  if (strokes.length === 0 && !NO_ENTER.test(answer)) strokes.push({ text, key: 'Enter' });
  else if (text) strokes.push({ text });
  if (strokes.length === 0) refuse('the answer is empty, and has no Enter');
  if (strokes.some((stroke) => stroke.text.length > LONGEST_LINE))
    refuse(`a terminal takes at most ${LONGEST_LINE} bytes in a line`);
  return strokes;
}

/** The start of a line for this prompt. */
export const formatPrompt = (prompt: Bytes): Bytes =>
  `${prompt.replace(/^#[ \t]|^\\+#|=>/g, '\\$&')}${prompt && ' '}=>`;

export function formatStep({ prompt, strokes }: Pick<Step, 'prompt' | 'strokes'>): Bytes {
  const escape = (text: Bytes): Bytes =>
    text.replace(/\\(?=[\\<(]|$)|\((?=no[ _-]?(?:eol|enter|newline)\)$)/gi, '\\$&').replace(KEY, '\\$&');
  const [first] = strokes as [Stroke];
  const isPlain = strokes.length === 1 && [undefined, 'Enter'].includes(first.key) && !/^ | $/.test(first.text);
  const withKeys = ({ text, key }: Stroke): Bytes =>
    text.replace(
      /^( ?)(.*?)( ?)$/s,
      (_, start: Bytes, inner: Bytes, end: Bytes) => `${start && '<Space>'}${escape(inner)}${end && '<Space>'}`,
    ) + (key ? `<${key}>` : '');
  const answer = isPlain ? escape(first.text) + (first.key ? '' : ' (no-eol)') : strokes.map(withKeys).join('');
  return `${formatPrompt(prompt)}${answer && ' '}${answer}\n`;
}
