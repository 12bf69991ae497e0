import type { Bytes } from '../../text/bytes';
import { type LineMatcher, isGap, isVolatile } from './volatile';

/** In any order, the last line is a line like the others. */
export const wholeLine = (line: Bytes): Bytes => (line.endsWith('\n') ? line : `${line}\n`);

/** Gives each expected line an actual line to itself, and tells which are left over. A gap takes all the actual ones. */
export function pairOff(
  expected: Bytes[],
  actual: Bytes[],
  { matches }: LineMatcher,
): { missing: number[]; extra: number[] } {
  const free = new Map<Bytes, number[]>();
  actual.forEach((line, index) => free.get(line)?.push(index) ?? free.set(line, [index]));
  const missing: number[] = [];
  const patterns: number[] = [];
  expected.forEach((line, index) => {
    if (isGap(line)) return;
    if (isVolatile(line)) patterns.push(index);
    else if (free.get(line)?.pop() === undefined) missing.push(index);
  });

  // Patterns overlap, so one may have to give up a line to another: bipartite matching.
  const left = [...free.values()].flat().sort((one, other) => one - other);
  const holders = new Map<number, number>();
  const place = (pattern: number, tried: Set<number>): boolean => {
    const fits = (index: number): boolean =>
      !tried.has(index) && matches(expected[pattern] as Bytes, actual[index] as Bytes);
    const found =
      left.find((index) => !holders.has(index) && fits(index)) ??
      left.find((index) => holders.has(index) && fits(index) && place(holders.get(index) as number, tried.add(index)));
    if (found !== undefined) holders.set(found, pattern);
    return found !== undefined;
  };
  for (const pattern of patterns) if (!place(pattern, new Set())) missing.push(pattern);
  return {
    missing: missing.sort((one, other) => one - other),
    extra: expected.some(isGap) ? [] : left.filter((index) => !holders.has(index)),
  };
}
