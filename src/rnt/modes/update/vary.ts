import type { Bytes } from '../../../text/bytes';
import { asGlobText, hasPatterns } from '../../expect/patterns';

// One line for the forms that it had in several runs.

const TOKEN = /[A-Za-z0-9]+/g;

/** A time or a decimal, all of whose parts change sooner or later. */
const MEASURE = /\d+(?::\d\d)+(?:[.,]\d+)?(?!\d)|(?<![\d.])\d+\.\d+(?!\.?\d)/g;

const DIGITS = '+([0-9])';

const areSame = (texts: readonly (Bytes | number)[]): boolean => texts.every((text) => text === texts[0]);

/** Splits each text, and joins what `unite` makes of each piece's forms. Undefined unless they split alike. */
function uniteEach(
  forms: readonly Bytes[],
  separator: RegExp,
  unite: (forms: Bytes[], isSeparator: boolean) => Bytes | undefined,
): Bytes | undefined {
  const pieces = forms.map((form) => form.split(new RegExp(`(${separator.source})`)));
  if (!areSame(pieces.map(({ length }) => length))) return undefined;
  const united = (pieces[0] as Bytes[]).map((piece, index) => {
    const column = pieces.map((each) => each[index] as Bytes);
    return areSame(column) ? asGlobText(piece) : unite(column, index % 2 === 1);
  });
  return united.includes(undefined) ? undefined : united.join('');
}

/** The line itself, or the narrowest glob for its forms. Undefined if more than words vary. */
export function uniteLines(forms: readonly Bytes[]): Bytes | undefined {
  if (areSame(forms)) return forms[0];
  const endings = forms.map((form) => /\r?\n$|$/.exec(form)?.[0] ?? '');
  if (forms.some(hasPatterns) || !areSame(endings)) return undefined;
  const texts = forms.map((form) => form.replace(/\r?\n$/, ''));
  // A number that grows takes room from the blanks beside it.
  const indents = texts.map((text) => /^ */.exec(text)?.[0] ?? '');
  const isPadded = !areSame(indents);
  const glob = uniteEach(isPadded ? texts.map((text) => text.replace(/^ */, '')) : texts, /[ \t]+/, (words, isBlank) =>
    isBlank ? (words.join('').includes('\t') ? undefined : '+( )') : uniteWords(words),
  );
  const padded = glob
    // Two runs may agree in the size of what varies.
    ?.replace(/\d+(?= bytes, sha256 \w*\?)/, DIGITS)
    .replace(/^ +(?=\+\(\[0-9)/, '*( )')
    .replace(/(?<=\S) {2,}(?=\+\(\[0-9)|(?<=\[0-9\]\)) {2,}/g, '+( )');
  return padded && `${isPadded ? '*( )' : ''}${padded} (glob)${endings[0]}`;
}

function uniteWords(forms: Bytes[]): Bytes | undefined {
  if (forms.includes('')) return undefined;
  const measured = uniteEach(forms, MEASURE, (parts, isMeasure) =>
    isMeasure && areSame(parts.map((part) => part.replace(/\d+/g, '')))
      ? parts[0]?.replace(/\d+/g, DIGITS)
      : uniteByTokens(parts),
  );
  return measured ?? uniteByTokens(forms);
}

function uniteByTokens(forms: Bytes[]): Bytes | undefined {
  const skeletons = forms.map((form) => form.replace(TOKEN, 'x'));
  if (areSame(skeletons)) return uniteEach(forms, TOKEN, uniteTokens);
  // As in base64, where punctuation is as random as the letters.
  const start = /^.*[^A-Za-z0-9]/s.exec(commonStart(forms))?.[0] ?? '';
  const rests = forms.map((form) => form.slice(start.length));
  const end = /[^A-Za-z0-9].*$/s.exec(commonEnd(rests))?.[0] ?? '';
  const middles = rests.map((rest) => rest.slice(0, rest.length - end.length));
  return areRandom(middles) ? asGlobText(start) + anyLike(middles) + asGlobText(end) : undefined;
}

function uniteTokens(forms: Bytes[]): Bytes | undefined {
  if (areSame(forms.map((form) => form.replace(/\d+/g, '0')))) return uniteEach(forms, /\d+/, () => DIGITS);
  if (!areRandom(forms)) return undefined;
  // Random names may agree in a letter or two.
  const fixed = (text: Bytes): Bytes => (text.length < 3 || /^[\da-f]+$/.test(text) ? '' : text);
  const start = fixed(commonStart(forms));
  const end = fixed(commonEnd(forms.map((form) => form.slice(start.length))));
  return start + anyLike(forms.map((form) => form.slice(start.length, form.length - end.length))) + end;
}

/** Plain words that come twice, such as "ok" and "failed", are a result and no name. */
const areRandom = (forms: Bytes[]): boolean =>
  !forms.includes('') && (new Set(forms).size === forms.length || forms.every((form) => /\d/.test(form)));

const anyLike = (forms: Bytes[]): Bytes =>
  areSame(forms.map(({ length }) => length)) && !/[\x80-\xff$]/.test(forms.join(''))
    ? '?'.repeat(forms[0]?.length ?? 0)
    : /^[A-Za-z0-9]*$/.test(forms.join(''))
      ? '+([0-9A-Za-z])'
      : '+([! ])';

function commonStart([first = '', ...others]: Bytes[]): Bytes {
  let length = 0;
  while (length < first.length && others.every((other) => other[length] === first[length])) length++;
  return first.slice(0, length);
}

const reversed = (text: Bytes): Bytes => [...text].reverse().join('');

const commonEnd = (forms: Bytes[]): Bytes => reversed(commonStart(forms.map(reversed)));

/** Gives a function that blanks the letters and digits that are not in all of these texts, so that a line is alike in each. */
export function maskFor(texts: readonly Bytes[]): (text: Bytes) => Bytes {
  const known = texts.map((text) => new Set(text.match(TOKEN)));
  return (text) => text.replace(TOKEN, (token) => (known.every((set) => set.has(token)) ? token : '#'));
}
