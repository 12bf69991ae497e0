import { Refusal } from '../../system/errors';
import { type Bytes, splitLines } from '../../text/bytes';
import { withinTime } from '../../text/pattern';
import { cite, visible } from '../../text/quote';
import type { Edits } from '../compare/edits';
import { withoutCarriageReturns } from '../compare/equal';
import { closeGaps } from '../compare/gaps';
import { LineMatcher, type Reading } from '../compare/matcher';
import { type Pair, textOf } from '../compare/pair';
import { changesOf } from '../compare/unified';
import { pairOff, wholeLine } from '../compare/unordered';
import {
  PATTERNS_MS,
  asGlob,
  asksForEndings,
  hasPatterns,
  isGap,
  isVolatile,
  withoutNewline,
} from '../compare/volatile';
import { findLostCheck } from './lost-checks';

/** Says whether a line would be misread where it is going, beside ending as a pattern does. */
type IsMisread = (line: Bytes) => boolean;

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

interface Sides {
  expected: Bytes[];
  actual: Bytes[];
  /** How each actual line would be written. */
  written: Bytes[];
  matcher: LineMatcher;
}

interface Merged {
  lines: Bytes[];
  /** An expected line whose successor cannot be told among the lines that a gap stands for. */
  lost?: number;
}

/** The new text of a pair's expected file, with each pattern of the old one that still matches in place of its line. */
export async function merge(pair: Pair, actual: Bytes, isMisread?: IsMisread): Promise<Bytes> {
  const [old, fresh] = [textOf(pair.expected), asExpected(actual, pair, isMisread)];
  const keepsCr = asksForEndings(old);
  const matcher = new LineMatcher({ ...pair, keepsCr });
  if (actual.includes('\0') || old.includes('\0') || (pair.kind !== 'unordered' && !isVolatile(old))) return fresh;
  const { findEdits } = await import('../compare/edits');
  const withEnding = (line: Bytes): Bytes =>
    line.replace(/\r?\n$/, (end) => ` (${end === '\n' ? 'lf' : 'crlf'}-eol)\n`);
  const sides = {
    expected: splitLines(old),
    actual: splitLines(keepsCr ? actual : withoutCarriageReturns(actual)),
    written: keepsCr ? splitLines(fresh).map(withEnding) : splitLines(fresh),
    matcher,
  };

  const merged = withinTime(PATTERNS_MS, () =>
    pair.kind === 'unordered' ? inAnyOrder(sides) : inOrder(sides, findEdits(sides.expected, sides.actual, matcher)),
  )?.value;
  if (!merged) throw new Refusal('a pattern is too slow to tell whether it still matches');
  const isEmptied = merged.lines.length > 0 && merged.lines.every(isGap);
  const lost = merged.lost ?? (isEmptied ? sides.expected.findIndex((line) => !isGap(line)) : -1);
  if (lost >= 0)
    throw new Refusal(
      `cannot update ${visible(pair.expected.label)}: ${cite(withoutNewline(sides.expected[lost] as Bytes))} is gone from the output, and "... (lines)" would hide what stands for it now; change or remove that line yourself`,
    );
  return merged.lines.join('');
}

function inAnyOrder({ expected, actual, written, matcher }: Sides): Merged {
  const whole = expected.map(wholeLine);
  const { missing, extra, swallowed } = pairOff(whole, actual.map(wholeLine), matcher);
  const gone = new Set(missing);
  return {
    lines: [
      ...whole.filter((_, index) => !gone.has(index)),
      ...extra.map((index) => wholeLine(written[index] as Bytes)),
    ],
    lost: swallowed > 0 ? missing[0] : undefined,
  };
}

function inOrder({ expected, actual, written, matcher }: Sides, found: Edits): Merged {
  const { actual: left, edits, origins } = closeGaps(expected, actual, found);
  const merged = origins.map((origin, index) => written[origin] ?? wholeLine(left[index] as Bytes));
  let [from, to] = [0, 0];
  const keepUpTo = (end: number): void => {
    for (; from < end; from++, to++)
      if (matcher.isLoose(expected[from] as Bytes) && !isGap(expected[from] as Bytes))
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
  const shown = new Set(origins);
  return {
    lines: merged,
    lost: findLostCheck(
      expected,
      left,
      edits,
      actual.filter((_, index) => !shown.has(index)),
    ),
  };
}
