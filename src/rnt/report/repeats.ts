import type { Bytes } from '../../text/bytes';

const LONGEST_CYCLE = 8;
const LEAST_TURNS = 3;

/** Says a line, or a few lines, once where they come again and again. */
export function foldRepeats(lines: readonly Bytes[]): Bytes[] {
  const folded: Bytes[] = [];
  for (let at = 0; at < lines.length;) {
    const turnsOf = (length: number): number => {
      let end = at + length;
      while (end < lines.length && lines[end] === lines[end - length]) end++;
      return Math.floor((end - at) / length);
    };
    const counts = Array.from({ length: LONGEST_CYCLE }, (_, index) => turnsOf(index + 1));
    const covered = counts.map((turns, index) => (turns < LEAST_TURNS ? 0 : turns * (index + 1)));
    const length = covered.indexOf(Math.max(...covered)) + 1;
    const turns = covered[length - 1] ? (counts[length - 1] as number) : 1;
    if (turns > 1 && length === 1) folded.push(`${lines[at]} # ${turns} times`);
    else folded.push(...lines.slice(at, at + length));
    if (length > 1) folded.push(`# those ${length} calls, ${turns} times`);
    at += turns * length;
  }
  return folded;
}

/** In the order of each group's first item. */
export function groupBy<T>(items: Iterable<T>, keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}
