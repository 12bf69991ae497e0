import { readWhole, stat } from '../../system/files';
import { type Bytes, byteOrder, splitLines } from '../../text/bytes';
import { withinTime } from '../../text/pattern';
import { filesEqual, withoutCarriageReturns } from './equal';
import { otherDialect, savedDifferently, unseenDifference } from './hints';
import { formatHeader, formatHunks } from './unified';
import { LineMatcher, hasPatterns } from './volatile';
import { differingWindow } from './window';

/** One side of a pair. A missing one has no `file`. */
export interface Side {
  file?: Bytes;
  label: Bytes;
}

export interface Pair {
  name: Bytes;
  expected: Side;
  actual: Side;
}

export interface Comparison {
  diff: Bytes;
  notes: Bytes[];
}

export const MAX_FILE = 400 * 1024 * 1024;
const MAX_WINDOW = 32 * 1024 * 1024;
export const PATTERNS_MS = 5000;

export function findPairs({ dir, path }: { dir: Bytes; path: Bytes }, entries: readonly Bytes[]): Pair[] {
  const names = new Set(entries.flatMap((entry) => /^([^.].*)\.(?:expected|actual)$/s.exec(entry)?.[1] ?? []));
  const side = (entry: Bytes): Side =>
    entries.includes(entry) ? { file: `${dir}/${entry}`, label: `${path}/${entry}` } : { label: '/dev/null' };
  return [...names]
    .sort(byteOrder)
    .map((name) => ({ name, expected: side(`${name}.expected`), actual: side(`${name}.actual`) }));
}

export const textOf = ({ file }: Side): Bytes => withoutCarriageReturns(file ? readWhole(file) : '');

/** Gives undefined if the sides agree, and throws if one cannot be read. */
export async function comparePair({ name, expected, actual }: Pair): Promise<Comparison | undefined> {
  if (filesEqual(expected.file, actual.file)) return undefined;
  const both = `${expected.label} and ${actual.label}`;
  const tooLarge = { diff: `Files ${both} differ, and are too large for a diff\n`, notes: [] };
  if ([expected, actual].some(({ file }) => file && (stat(file)?.size ?? 0) > MAX_FILE)) return tooLarge;

  const [wanted, got] = [textOf(expected), textOf(actual)];
  if (name === 'exit' && asStatus(wanted) === asStatus(got)) return undefined;
  const fault = savedDifferently(wanted, got);
  const notes = fault ? [`${expected.label} ${fault}`] : [];
  const outputFault = !fault && wanted && savedDifferently(got, wanted);
  if (outputFault) notes.push(`${actual.label} ${outputFault}`);
  if (wanted.includes('\0') || got.includes('\0')) return { diff: `Binary files ${both} differ\n`, notes };

  const { left, right, skipped } = differingWindow(wanted, got);
  if (left.length + right.length > MAX_WINDOW) return tooLarge;
  const [from, to] = [splitLines(left), splitLines(right)];
  const matcher = hasPatterns(left) ? new LineMatcher() : undefined;
  const agrees =
    matcher &&
    withinTime(
      PATTERNS_MS,
      () => from.length === to.length && from.every((line, at) => matcher.matches(line, to[at] as Bytes)),
    );
  if (agrees?.value) return undefined;

  const { findEdits } = await import('./edits');
  const withPatterns = agrees && withinTime(PATTERNS_MS, () => findEdits(from, to, matcher?.matches));
  if (matcher && !withPatterns) notes.push(`${expected.label} has a pattern that is too slow for this output`);
  for (const cause of matcher?.faults ?? []) notes.push(`${expected.label} has a ${cause}`);
  const edits = withPatterns?.value ?? findEdits(from, to);
  const foreign = otherDialect(from.filter((_, index) => edits.removed[index]));
  if (foreign) notes.push(`${expected.label}: ${foreign}`);
  const unseen = fault ? undefined : unseenDifference(from, to, edits, skipped);
  if (unseen) notes.push(`${expected.label}: ${unseen}`);
  return { diff: formatHeader(expected.label, actual.label) + formatHunks(from, to, edits, skipped), notes };
}

/** A status is a number, however it was typed. NaN equals nothing. */
const asStatus = (text: Bytes): number => Number(/^(?:\xef\xbb\xbf)?[ \t\r\n]*(\d{1,3})[ \t\r\n]*$/.exec(text)?.[1]);
