import { read, remove, stat } from '../../system/files';
import { type Bytes, byteOrder, splitLines } from '../../text/bytes';
import { withinTime } from '../../text/pattern';
import { filesEqual, withoutCarriageReturns } from './equal';
import { savedDifferently, unseenDifference } from './hints';
import { formatHunks } from './unified';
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

const MAX_FILE = 400 * 1024 * 1024;
const MAX_WINDOW = 32 * 1024 * 1024;
export const PATTERNS_MS = 5000;

/** Like the shell's `*.actual` and `*.diff`, which leave dotfiles out. */
export const isOutput = (name: Bytes): boolean => /^[^.].*\.(?:actual|diff)$/s.test(name);

export function removeOutputs(dir: Bytes, entries: readonly Bytes[]): void {
  for (const name of entries) if (isOutput(name)) remove(`${dir}/${name}`);
}

export function findPairs({ dir, path }: { dir: Bytes; path: Bytes }, entries: readonly Bytes[]): Pair[] {
  const names = new Set(entries.flatMap((entry) => /^([^.].*)\.(?:expected|actual)$/s.exec(entry)?.[1] ?? []));
  const side = (entry: Bytes): Side =>
    entries.includes(entry) ? { file: `${dir}/${entry}`, label: `${path}/${entry}` } : { label: '/dev/null' };
  return [...names]
    .sort(byteOrder)
    .map((name) => ({ name, expected: side(`${name}.expected`), actual: side(`${name}.actual`) }));
}

export const textOf = ({ file }: Side): Bytes => withoutCarriageReturns((file && read(file)) ?? '');

/** Gives undefined if the sides agree. */
export async function comparePair({ expected, actual }: Pair): Promise<Comparison | undefined> {
  if (filesEqual(expected.file, actual.file)) return undefined;
  const both = `${expected.label} and ${actual.label}`;
  const tooLarge = { diff: `Files ${both} differ, and are too large for a diff\n`, notes: [] };
  if ([expected, actual].some(({ file }) => file && (stat(file)?.size ?? 0) > MAX_FILE)) return tooLarge;

  const [wanted, got] = [textOf(expected), textOf(actual)];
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
  const unseen = fault ? undefined : unseenDifference(from, to, edits, skipped);
  if (unseen) notes.push(`${expected.label}: ${unseen}`);
  return { diff: `--- ${expected.label}\n+++ ${actual.label}\n${formatHunks(from, to, edits, skipped)}`, notes };
}
