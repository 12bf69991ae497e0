import { Refusal } from '../../../system/errors';
import { type Bytes, splitLines } from '../../../text/bytes';
import { withinTime } from '../../../text/pattern';
import { cite, visible } from '../../../text/quote';
import { bytesOf, textOf, withoutCarriageReturns } from '../../expect/content';
import { hasDetails, readingOf } from '../../expect/details';
import { withoutUnchecked } from '../../expect/file-items';
import { type Range, readGroups } from '../../expect/groups';
import { LineMatcher, type Reading } from '../../expect/matcher';
import { hasNames } from '../../expect/names';
import type { Pair } from '../../expect/pair';
import {
  PATTERNS_MS,
  asGlob,
  asksForEndings,
  hasPatterns,
  isGap,
  isVolatile,
  withoutNewline,
} from '../../expect/patterns';
import { inAnyOrder, inOrder } from '../../expect/reconcile';

/** Says whether a line would be misread where it is going, beside ending as a pattern does. */
export type IsMisread = (line: Bytes) => boolean;

/** The text of an expected file that accepts this output from any checkout, and no other output. */
export function asExpected(actual: Bytes, reading: Reading = {}, isMisread?: IsMisread): Bytes {
  // Patterns and placeholders are never tried on binary files.
  if (actual.includes('\0')) return actual;
  const text = new LineMatcher(reading).abstract(actual);
  const isMarked = (part: Bytes): boolean => hasPatterns(part) || hasNames(part);
  const asText = (line: Bytes): Bytes => (isMarked(line) || isMisread?.(line) ? asGlob(line) : line);
  if (isMarked(text)) return splitLines(text).map(asText).join('');
  // Only such a line can be taken for the start of a section.
  return isMisread ? text.replace(/(?<![^\n])[^\n]*(?:-|\xe2\x80)[^\n]*\n?/g, asText) : text;
}

/** The new text of a pair's expected file, with each pattern of the old one that still matches in place of its line. `races` become groups. */
export async function merge(pair: Pair, isMisread?: IsMisread, races: readonly Range[] = []): Promise<Bytes> {
  const actual = bytesOf(withoutUnchecked(pair).actual);
  const [old, fresh] = [textOf(pair.expected), asExpected(actual, pair, isMisread)];
  const isPlain = pair.kind.isOrdered && !isVolatile(old) && !(pair.details && hasDetails(old)) && races.length === 0;
  if (actual.includes('\0') || old.includes('\0') || isPlain) return fresh;
  const keepsCr = asksForEndings(old);
  const { matcher, split } = readingOf({ ...pair, keepsCr }, old, actual);
  const label = visible(pair.expected.label);
  const withEndings = (text: Bytes): Bytes =>
    text.replace(/\r?\n/g, (end) => ` (${end === '\n' ? 'lf' : 'crlf'}-eol)\n`);
  const sides = {
    expected: readGroups(split(old), label),
    actual: split(keepsCr ? actual : withoutCarriageReturns(actual)),
    written: split(keepsCr ? withEndings(fresh) : fresh),
    matcher,
    addsDetails: true,
    findEdits: (await import('../../expect/edits')).findEdits,
  };

  const merged = withinTime(PATTERNS_MS, () =>
    pair.kind.isOrdered ? inOrder(sides, races) : inAnyOrder(sides),
  )?.value;
  if (!merged) throw new Refusal('a pattern is too slow to tell whether it still matches');
  const isEmptied = merged.lines.length > 0 && merged.lines.every(isGap);
  const lost = merged.lost ?? (isEmptied ? sides.expected.lines.find((line) => !isGap(line)) : undefined);
  if (lost !== undefined)
    throw new Refusal(
      `cannot update ${label}: ${cite(withoutNewline(lost))} is gone from the output, and "... (lines)" would hide what stands for it now; change or remove that line yourself`,
    );
  if (merged.unkept !== undefined)
    throw new Refusal(
      `cannot update ${label}: it checks what a call's rule does not keep; give the rule --${merged.unkept}, or remove that line yourself`,
    );
  if (merged.racing !== undefined)
    throw new Refusal(
      `cannot update ${label}: ${cite(withoutNewline(merged.racing))} can change places with what "... (lines)" stands for; put that on both sides of it, or on neither`,
    );
  return merged.lines.join('');
}
