import type { Bytes } from '../../text/bytes';
import type { Matcher } from './matcher';
import { searchFor } from './needles';

/**
 * Finds the actual lines that each expected line may match, so that not every pair need be tried. Expected lines that
 * are known by the same piece of text share one list, of indexes in ascending order.
 */
export function findCandidates(expected: readonly Bytes[], actual: readonly Bytes[], matcher: Matcher): number[][] {
  const pieces = expected.map((line) => matcher.piecesOf(line));
  const counts = new Map<Bytes, number>();
  for (const piece of pieces.flat()) counts.set(piece, (counts.get(piece) ?? 0) + 1);
  const rarest = (one: Bytes, other: Bytes): number =>
    (counts.get(one) as number) - (counts.get(other) as number) || other.length - one.length;
  const keys = pieces.map((all) => all.sort(rarest)[0] ?? '');

  const lists = new Map(keys.map((key) => [key, [] as number[]]));
  const search = searchFor(new Set(keys));
  const spellings = matcher.spellingsFor(expected);
  actual.forEach((line, index) => {
    const note = (key: Bytes): void => {
      const list = lists.get(key) as number[];
      if (list.at(-1) !== index) list.push(index);
    };
    for (const spelling of spellings(line)) search(spelling, note);
  });
  return keys.map((key) => lists.get(key) as number[]);
}
