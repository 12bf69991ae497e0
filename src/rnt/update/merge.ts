import { Refusal } from '../../system/errors';
import { type Bytes, splitLines } from '../../text/bytes';
import { escapeGlob, withinTime } from '../../text/pattern';
import { withoutCarriageReturns } from '../compare/equal';
import { closeGaps } from '../compare/gaps';
import { type Pair, textOf } from '../compare/pair';
import { changesOf } from '../compare/unified';
import { pairOff, wholeLine } from '../compare/unordered';
import { LineMatcher, PATTERNS_MS, type Reading, hasPatterns, isGap, isVolatile } from '../compare/volatile';

/** Says whether a line would be misread where it is going, beside ending as a pattern does. */
export type IsMisread = (line: Bytes) => boolean;

/** The text of an expected file that accepts this output from any checkout, and no other output. */
export function asExpected(actual: Bytes, reading: Reading = {}, isMisread?: IsMisread): Bytes {
  // Patterns and placeholders are never tried on binary files.
  if (actual.includes('\0')) return actual;
  const text = new LineMatcher(reading).abstract(actual);
  if (!isMisread && !hasPatterns(text)) return text;
  return splitLines(text)
    .map((line) => (hasPatterns(line) || isMisread?.(line) ? asGlob(line) : line))
    .join('');
}

/** A glob for just this line. */
export const asGlob = (line: Bytes): Bytes => escapeGlob(line).replace(/\r?\n$|$/, ' (glob)$&');

/** The new text of a pair's expected file, with each pattern of the old one that still matches in place of its line. */
export async function merge(pair: Pair, actual: Bytes, isMisread?: IsMisread): Promise<Bytes> {
  const [old, fresh] = [textOf(pair.expected), asExpected(actual, pair, isMisread)];
  if (actual.includes('\0') || old.includes('\0') || (pair.kind !== 'unordered' && !isVolatile(old))) return fresh;
  const { findEdits } = await import('../compare/edits');
  const [expected, lines, written] = [old, withoutCarriageReturns(actual), fresh].map(splitLines) as [
    Bytes[],
    Bytes[],
    Bytes[],
  ];
  const matcher = new LineMatcher(pair);

  const inAnyOrder = (): Bytes[] => {
    const whole = expected.map(wholeLine);
    const { missing, extra } = pairOff(whole, lines.map(wholeLine), matcher);
    const gone = new Set(missing);
    return [
      ...whole.filter((_, index) => !gone.has(index)),
      ...extra.map((index) => wholeLine(written[index] as Bytes)),
    ];
  };

  const inOrder = (): Bytes[] => {
    const { actual: left, edits, origins } = closeGaps(expected, lines, findEdits(expected, lines, matcher.matches));
    const merged = origins.map((origin, index) => written[origin] ?? wholeLine(left[index] as Bytes));
    let [from, to] = [0, 0];
    const keepUpTo = (end: number): void => {
      for (; from < end; from++, to++)
        if (isVolatile(expected[from] as Bytes) && !isGap(expected[from] as Bytes))
          merged[to] = expected[from] as Bytes;
    };
    for (const change of changesOf(edits)) {
      keepUpTo(change.from);
      // A search that gave up leaves one large change, whose patterns may still match.
      for (const pattern of expected.slice(from, change.fromEnd).filter(hasPatterns)) {
        let at = to;
        while (at < change.toEnd && !matcher.matches(pattern, left[at] as Bytes)) at++;
        if (at < change.toEnd) [merged[at], to] = [pattern, at + 1];
      }
      [from, to] = [change.fromEnd, change.toEnd];
    }
    keepUpTo(expected.length);
    return merged;
  };

  const merged = withinTime(PATTERNS_MS, pair.kind === 'unordered' ? inAnyOrder : inOrder);
  if (!merged) throw new Refusal('a pattern is too slow to tell whether it still matches');
  return merged.value.join('');
}
