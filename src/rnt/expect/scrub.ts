import { refuseValue } from '../../options/parse';
import { Refusal } from '../../system/errors';
import { type Bytes, decode, encode, splitLines } from '../../text/bytes';
import { compilePattern, withinTime } from '../../text/pattern';
import { cite } from '../../text/quote';
import type { Paths } from './paths';
import { PATTERNS_MS } from './patterns';

export interface Scrub {
  pattern: RegExp;
  /** Text, and the numbers of the groups to put between. */
  replacement: (string | number)[];
}

/** Reads `s/REGEX/TEXT/`, with any delimiter. As in sed, `&` and `\1` in TEXT are what matched. */
export function readScrub(source: Bytes): Scrub {
  const [, delimiter = '', regex = '', text = '', flags = ''] =
    /^s([!-/:-@[\]-`{-~])((?:\\.|(?!\1)[^\\])+)\1((?:\\.|(?!\1)[^\\])*)\1([gi]*)$/s.exec(source) ??
    refuseValue('--scrub', 's/REGEX/TEXT/', source);
  const escaped = regex.replace(/\\(.)/gs, (found, next: string) =>
    next === delimiter ? `\\x${delimiter.charCodeAt(0).toString(16)}` : found,
  );
  const whole = compilePattern('regex', escaped);
  const pattern = new RegExp(whole.source.slice(1, -1), `${whole.flags}g${flags.includes('i') ? 'i' : ''}`);

  const groups = (new RegExp(`${pattern.source}|`, whole.flags).exec('') as RegExpExecArray).length - 1;
  const replacement = (decode(text).match(/\\.|&|[^\\&]+/gs) ?? []).map((part) => {
    if (part === '&') return 0;
    if (!/^\\\d$/.test(part)) return { '\\n': '\n', '\\t': '\t' }[part] ?? part.replace(/^\\/, '');
    if (Number(part[1]) > groups)
      throw new Refusal(`--scrub ${cite(source)} has no group ${part[1]}; a group is (...), with no backslashes`);
    return Number(part[1]);
  });
  return { pattern, replacement };
}

/** Rewrites every match in every line, but no part of a path that a placeholder stands for. */
export function applyScrubs(text: Bytes, scrubs: readonly Scrub[], paths: Paths): Bytes {
  if (scrubs.length === 0) return text;
  const scrubLine = (whole: Bytes): Bytes => {
    const end = /\r?\n$/.exec(whole.slice(-2))?.[0] ?? '';
    let line = decode(whole.slice(0, whole.length - end.length));
    for (const scrub of scrubs) line = applyOne(line, scrub, paths);
    return encode(line) + end;
  };
  const done = withinTime(Math.ceil(PATTERNS_MS + text.length / 1000), () => splitLines(text).map(scrubLine).join(''));
  if (!done) throw new Refusal('a --scrub is too slow for this output');
  return done.value;
}

function applyOne(line: string, { pattern, replacement }: Scrub, paths: Paths): string {
  let spans: number[][] | undefined;
  let [result, at] = ['', 0];
  for (const found of line.matchAll(pattern)) {
    const [start, end] = [found.index, found.index + found[0].length];
    spans ??= paths
      .spans(encode(line))
      .map((span) => span.map((offset) => decode(encode(line).slice(0, offset)).length));
    if (spans.some(([from = 0, to = 0]) => start < to && end > from && (start > from || end < to))) continue;
    result +=
      line.slice(at, start) +
      replacement.map((part) => (typeof part === 'number' ? (found[part] ?? '') : part)).join('');
    at = end;
  }
  return result + line.slice(at);
}
