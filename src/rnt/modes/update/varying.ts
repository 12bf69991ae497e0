import type { Bytes } from '../../../text/bytes';
import { NAMED } from '../../expect/names';
import { asGlobText, hasPatterns, withoutNewline } from '../../expect/patterns';
import { type Evidence, KINDS, areNew, areSame } from './value-kinds';

// One line for the forms that it had in several runs.

const FULL_LINE = /[A-Za-z0-9+/]{60}\n$/;

/** Gives a function for the lines of one text, in their order. A long token is often wrapped, and its last line may be short. */
export function lineUniter(evidence: Evidence): (forms: readonly Bytes[]) => Bytes | undefined {
  let isWrapped = false;
  return (forms) => {
    const goesOn = isWrapped;
    isWrapped = !areSame(forms) && forms.every((form) => FULL_LINE.test(form));
    if (!isWrapped && (!goesOn || areSame(forms))) return uniteLines(forms, evidence);
    const indent = /^ +\+? */.exec(commonStart([...forms]))?.[0] ?? '';
    const tokens = forms.map((form) => withoutNewline(form.slice(indent.length)));
    const isBase64 =
      tokens.every((token) => /^[A-Za-z0-9+/]+={0,2}$/.test(token)) && (goesOn || /[G-Zg-z]/.test(tokens.join('')));
    if (!isBase64 || (isWrapped && !areNew(tokens))) return uniteLines(forms, evidence);
    const rest = tokens.every(({ length }) => length >= 16)
      ? evidence.nameFor('base64', tokens[0] as Bytes)
      : '?* (glob)';
    return `${indent}${rest}${forms[0]?.endsWith('\n') ? '\n' : ''}`;
  };
}

/** Undefined if anything else varies. */
function uniteLines(forms: readonly Bytes[], evidence: Evidence): Bytes | undefined {
  if (areSame(forms)) return forms[0];
  const direct = unitePart(forms, '', evidence, 0);
  // A number that grows takes room from the blanks beside it.
  const squeezed = forms.map((form) => form.replace(/(?<=\S) +/g, ' ').replace(/^ +(?=\d)/, ''));
  const line = direct ?? (areSame(squeezed) ? undefined : unitePart(squeezed, '', evidence, 0));
  if (!line || (direct && !PADDED.test(direct))) return line;
  if (hasPatterns(line) || !/<(?:pid|duration):/.test(line)) return direct;
  const glob = line
    .split(new RegExp(`(${NAMED.source})`))
    .map((part, at) => (at % 2 ? part : asGlobText(part)))
    .join('');
  const padded = glob.replace(
    direct
      ? /(?<=\S) {2,}(?=<(?:pid|duration):)|(?<=<(?:pid|duration):\w+>) {2,}/g
      : /(?<=\S) (?=<(?:pid|duration):)|(?<=<(?:pid|duration):\w+>) /g,
    '+( )',
  );
  return padded.replace(/^ *(?=<(?:pid|duration):)/, '*( )').replace(/\r?\n$|$/, ' (glob)$&');
}

const PADDED = /^ +<(?:pid|duration):| {2}<(?:pid|duration):|<(?:pid|duration):\w+> {2}/;

/** Tries the kinds from the `first` on. `before` is the line up to these parts. */
function unitePart(forms: readonly Bytes[], before: Bytes, evidence: Evidence, first: number): Bytes | undefined {
  if (areSame(forms)) return forms[0];
  for (const [index, { kind, find, fits, fixed }] of KINDS.entries()) {
    if (index < first) continue;
    const pieces = forms.map((form) => form.split(new RegExp(`(${find})`)));
    const isAlike = areSame(pieces.map(({ length }) => length));
    let [united, open, done]: [Bytes | undefined, Bytes[], Bytes] = ['', forms.map(() => ''), before];
    const close = (): Bytes | undefined => unitePart(open, done, evidence, index + 1);
    for (let at = 0; isAlike && united !== undefined && at < (pieces[0]?.length ?? 0); at++) {
      const column = pieces.map((each) => each[at] as Bytes);
      const { start, values, end } =
        at % 2 && !areSame(column) ? trimmed(column, fixed) : { start: '', values: [], end: '' };
      const [value] = values;
      const isValue =
        value !== undefined &&
        (fits(values, done + open[0] + start, evidence) || (areNew(values) && evidence.kindOf(value) === kind));
      open = open.map((text, run) => text + (isValue ? start : column[run]));
      if (!isValue) continue;
      const left = close();
      united = left === undefined ? undefined : united + left + evidence.nameFor(kind, value);
      [done, open] = [done + open[0] + value, forms.map(() => end)];
    }
    const rest = united ? close() : undefined;
    if (rest !== undefined) return united + rest;
  }
  // A token's signs are as random as its letters, so the forms may split alike only a word at a time.
  return uniteWords(forms, before, evidence);
}

function uniteWords(forms: readonly Bytes[], before: Bytes, evidence: Evidence): Bytes | undefined {
  const words = forms.map((form) => form.split(/([ \t"',;]+|=(?=[^=\s"',;]))/));
  const [own = []] = words;
  if (own.length === 1 || !areSame(words.map(({ length }) => length))) return undefined;
  const united = own.map((_, at) => {
    const column = words.map((each) => each[at] as Bytes);
    return at % 2 && !areSame(column) ? undefined : unitePart(column, before + own.slice(0, at).join(''), evidence, 0);
  });
  return united.includes(undefined) ? undefined : united.join('');
}

function trimmed(column: Bytes[], fixed?: [RegExp, RegExp]): { start: Bytes; values: Bytes[]; end: Bytes } {
  const start = fixed?.[0].exec(commonStart(column))?.[0] ?? '';
  const rests = column.map((text) => text.slice(start.length));
  const end = fixed?.[1].exec(reversed(commonStart(rests.map(reversed))))?.[0] ?? '';
  return { start, values: rests.map((rest) => rest.slice(0, rest.length - end.length)), end };
}

function commonStart([first = '', ...others]: Bytes[]): Bytes {
  let length = 0;
  while (length < first.length && others.every((other) => other[length] === first[length])) length++;
  return first.slice(0, length);
}

const reversed = (text: Bytes): Bytes => [...text].reverse().join('');
