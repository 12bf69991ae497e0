import { type Bytes, splitLines } from '../../text/bytes';
import { escapeRegex } from '../../text/pattern';
import { showWord } from '../../text/quote';
import { foldDetails, isDetail } from './details';
import { forbids, isSearch, kindOf, outputOf } from './kinds';
import { NAMED } from './names';
import { PLACEHOLDER } from './paths';
import { HAS_PLACEHOLDER, asGlobText, hasPatterns } from './patterns';

// A table's values in expected text. Each is text, whatever it looks like.

export type Values = ReadonlyMap<string, Bytes>;

export const VARIABLE = /\$\{(\w+)\}/g;

const MARKED = /^(.*?)(?: \((re|glob)\))?( \((?:cr)?lf-eol\))?(\r?\n)?$/s;

/** The lines keep their places. */
export const fillIn = (text: Bytes, values: Values, isCalls = false): Bytes =>
  splitLines(text)
    .map((line) => (line.includes('${') ? fillLine(line, values, isCalls && !isDetail(line)) : line))
    .join('');

/** The same for a whole expected file, by its name. */
export function fillInFile(name: Bytes, text: Bytes, values: Values): Bytes {
  const [isCalls, kind] = [outputOf(name) === 'calls', kindOf(name)];
  // In a search, "env NAME=" is any value, where a row with an empty one means just that.
  const whole = (line: Bytes, start: Bytes): Bytes => (fillIn(line, values) === start ? `${start}$ (re)` : line);
  const exact = isCalls && isSearch(kind) ? text.replace(/^([ \t]+env \w+=)(?:\$\{\w+\})+$/gm, whole) : text;
  return fillIn(isCalls && forbids(kind) ? withBothReadings(exact, values) : exact, values, isCalls);
}

/** A value with blanks may mean one word or several, so both calls are forbidden. */
function withBothReadings(text: Bytes, values: Values): Bytes {
  const others = foldDetails(splitLines(text)).flatMap((item) => {
    const [call = '', ...details] = splitLines(item);
    const quoted = call.replace(VARIABLE, (found, name: string, at: number) =>
      /^$|[ \t]/.test(values.get(name) ?? name) && !openQuote(call.slice(0, at)) ? `'${found}'` : found,
    );
    return quoted === call || MARKED.exec(call)?.[2] === 're' ? [] : [quoted, ...details];
  });
  return others.length > 0 ? text.replace(/\n?$/, '\n') + others.join('') : text;
}

function fillLine(line: Bytes, values: Values, isCall: boolean): Bytes {
  const [, body = '', kind, asked = '', end = ''] = MARKED.exec(line) ?? [];
  const parts = body.split(new RegExp(`\\$\\{(${[...values.keys()].join('|') || '(?!)'})\\}`));
  if (parts.length === 1) return line;
  const fill = (own: (text: Bytes) => Bytes, escape: (value: Bytes, before: Bytes) => Bytes): Bytes =>
    parts
      .map((part, at) => (at % 2 ? escape(values.get(part) as Bytes, parts.slice(0, at).join('')) : own(part)))
      .join('');
  const asItIs = (text: Bytes): Bytes => text;
  const spell = isCall ? inWord : asItIs;
  if (kind === 're') return `${fill(asItIs, (value) => `(?:${asRegex(value)})`)} (re)${asked}${end}`;
  if (kind === 'glob') {
    // A placeholder has no escape in a glob, and a set of one letter is text there.
    const escape = (value: Bytes): Bytes => asGlobText(value).replace(PLACEHOLDER, (found) => `?${found.slice(1)}`);
    return `${fill(asItIs, (value, before) => (isCall && /['"]/.test(value) ? inWord(escape(value), before) : escape(value)))} (glob)${asked}${end}`;
  }
  const plain = fill(asItIs, spell);
  const isMisread =
    hasPatterns(plain) ||
    parts.some(
      (part, at) => at % 2 && [HAS_PLACEHOLDER, NAMED].some((form) => (values.get(part) as Bytes).search(form) >= 0),
    );
  if (!isMisread) return plain + asked + end;
  const own = (text: Bytes): Bytes =>
    text.replace(new RegExp(`${PLACEHOLDER.source}|[^]`, 'g'), (found) =>
      found.length > 1 ? found : escapeRegex(found),
    );
  const quotes = isCall ? `['"]?` : '';
  return `${fill(
    (text) => own(text).replace(/['"]/g, (mark) => quotes || mark),
    (value) => quotes + asRegex(value) + quotes,
  )} (re)${asked}${end}`;
}

const asRegex = (value: Bytes): Bytes => escapeRegex(value).replace(NAMED, (name) => `\\x3c${name.slice(1)}`);

const openQuote = (before: Bytes): Bytes => before.replace(/\\.|'[^']*'|"(?:[^"\\]|\\.)*"|(['"]).*|[^]/gs, '$1');

/** As in a shell, a value in quotes is one word, and any other is split at its blanks. */
function inWord(value: Bytes, before: Bytes): Bytes {
  const open = openQuote(before);
  if (open === "'") return value.replaceAll("'", "'\\''");
  return open ? value.replace(/["\\]/g, '\\$&') : value.replace(/[^ \t]+/g, showWord);
}
