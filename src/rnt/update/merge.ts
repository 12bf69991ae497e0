import { Refusal } from '../../system/errors';
import { type Bytes, splitLines } from '../../text/bytes';
import { withinTime } from '../../text/pattern';
import { withoutCarriageReturns } from '../compare/equal';
import { PATTERNS_MS } from '../compare/pairs';
import { changesOf } from '../compare/unified';
import { LineMatcher, hasPatterns } from '../compare/volatile';

/** The text of an expected file that accepts this output, and no other. */
export function asExpected(actual: Bytes): Bytes {
  // Patterns are never tried on binary files.
  if (actual.includes('\0') || !hasPatterns(actual)) return actual;
  return splitLines(actual).map(literalLine).join('');
}

/** A line that happens to end as a pattern does becomes a glob for just itself. */
function literalLine(line: Bytes): Bytes {
  const [, text, end = ''] = /^(.* \((?:re|glob)\))(\r?\n)?$/s.exec(line) ?? [];
  return text === undefined ? line : `${text.replace(/[*?\\]/g, '\\$&')} (glob)${end}`;
}

/** The same, with each pattern of the old file that still matches in place of its line. */
export async function keepPatterns(old: Bytes, actual: Bytes): Promise<Bytes> {
  if (!hasPatterns(old) || actual.includes('\0')) return asExpected(actual);
  const { findEdits } = await import('../compare/edits');
  const [expected, raw] = [splitLines(old), splitLines(actual)];
  const lines = raw.map(withoutCarriageReturns);
  const merged = raw.map(literalLine);
  const { matches } = new LineMatcher();

  const isDone = withinTime(PATTERNS_MS, () => {
    let [from, to] = [0, 0];
    const keepUpTo = (end: number): void => {
      for (; from < end; from++, to++) if (hasPatterns(expected[from] as Bytes)) merged[to] = expected[from] as Bytes;
    };
    for (const change of changesOf(findEdits(expected, lines, matches))) {
      keepUpTo(change.from);
      // A search that gave up leaves one large change, whose patterns may still match.
      for (const pattern of expected.slice(from, change.fromEnd).filter(hasPatterns)) {
        let at = to;
        while (at < change.toEnd && !matches(pattern, lines[at] as Bytes)) at++;
        if (at < change.toEnd) [merged[at], to] = [pattern, at + 1];
      }
      [from, to] = [change.fromEnd, change.toEnd];
    }
    keepUpTo(expected.length);
  });
  if (!isDone) throw new Refusal('a pattern is too slow to tell whether it still matches');
  return merged.join('');
}
