import type { Bytes } from '../../text/bytes';
import type { Matcher } from './matcher';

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

/** Up to so many, the engine's own search for each is quicker. */
const FEW = 8;

type Visit = (needle: Bytes) => void;

/** Gives a function that visits each of these texts that a line holds, in time that does not grow with their number. */
export function searchFor(needles: ReadonlySet<Bytes>): (line: Bytes, visit: Visit) => void {
  if (needles.size <= FEW) return (line, visit) => needles.forEach((needle) => line.includes(needle) && visit(needle));

  // Aho and Corasick's automaton. A state is a start of some needle, and its fallback the longest end that is one too.
  const moves = new Map<number, number>();
  const ends = new Map<number, Bytes>();
  const levels: [state: number, parent: number, byte: number][][] = [];
  for (const needle of needles) {
    let state = 0;
    for (let at = 0; at < needle.length; at++) {
      const key = state * 256 + needle.charCodeAt(at);
      if (!moves.has(key)) (levels[at] ??= []).push([moves.set(key, moves.size + 1).size, state, key % 256]);
      state = moves.get(key) as number;
    }
    ends.set(state, needle);
  }
  const [fallback, nextEnd] = [new Int32Array(moves.size + 1), new Int32Array(moves.size + 1)];
  const move = (from: number, byte: number): number => {
    for (let state = from; ; state = fallback[state] as number) {
      const next = moves.get(state * 256 + byte);
      if (next !== undefined || state === 0) return next ?? 0;
    }
  };
  for (const [state, parent, byte] of levels.flat()) {
    fallback[state] = parent === 0 ? 0 : move(fallback[parent] as number, byte);
    nextEnd[state] = ends.has(state) ? state : (nextEnd[fallback[state]] as number);
  }

  return (line, visit) => {
    if (needles.has('')) visit('');
    for (let [at, state] = [0, 0]; at < line.length; at++) {
      state = move(state, line.charCodeAt(at));
      for (let end = nextEnd[state] as number; end !== 0; end = nextEnd[fallback[end] as number] as number)
        visit(ends.get(end) as Bytes);
    }
  };
}
