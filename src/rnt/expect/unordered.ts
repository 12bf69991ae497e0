import type { Bytes } from '../../text/bytes';
import { findCandidates } from './candidates';
import type { Matcher } from './matcher';
import { isGap } from './patterns';

/** In any order, the last line is a line like the others. */
export const wholeLine = (line: Bytes): Bytes => (line.endsWith('\n') ? line : `${line}\n`);

/** Where each line stands, the last place first, so that `pop` takes them in order. */
export function placesOf(lines: readonly Bytes[]): Map<Bytes, number[]> {
  const places = new Map<Bytes, number[]>();
  for (let index = lines.length - 1; index >= 0; index--)
    if (!places.get(lines[index] as Bytes)?.push(index)) places.set(lines[index] as Bytes, [index]);
  return places;
}

/** Gives each expected line an actual line to itself, and tells which are left over. A gap takes all the actual ones. */
export function pairOff(
  expected: Bytes[],
  actual: Bytes[],
  matcher: Matcher,
): { missing: number[]; extra: number[]; swallowed: number; partners: Map<number, number> } {
  const free = placesOf(actual);
  const missing: number[] = [];
  const loose: number[] = [];
  const partners = new Map<number, number>();
  expected.forEach((line, index) => {
    if (isGap(line)) return;
    if (matcher.isLoose(line)) return void loose.push(index);
    const partner = free.get(line)?.pop();
    if (partner === undefined) missing.push(index);
    else partners.set(index, partner);
  });

  // Patterns overlap, so one may have to give up a line to another: bipartite matching.
  const left = [...free.values()].flat().sort((one, other) => one - other);
  const [patterns, lines] = [
    loose.map((index) => expected[index] as Bytes),
    left.map((index) => actual[index] as Bytes),
  ];
  const candidates = loose.length > 0 ? findCandidates(patterns, lines, matcher) : [];
  const holders = new Map<number, number>();
  /** For each list, how many of its first lines are held. They stay so. */
  const heldInFront = new Map<number[], number>();
  const place = (pattern: number, tried: Set<number>): boolean => {
    const list = candidates[pattern] as number[];
    const fits = (line: number): boolean =>
      !tried.has(line) && matcher.matches(patterns[pattern] as Bytes, lines[line] as Bytes);
    let at = heldInFront.get(list) ?? 0;
    while (holders.has(list[at] as number)) at++;
    heldInFront.set(list, at);
    while (at < list.length && (holders.has(list[at] as number) || !fits(list[at] as number))) at++;
    const found =
      list[at] ??
      list.find((line) => holders.has(line) && fits(line) && place(holders.get(line) as number, tried.add(line)));
    if (found !== undefined) holders.set(found, pattern);
    return found !== undefined;
  };
  loose.forEach((index, pattern) => place(pattern, new Set()) || missing.push(index));
  for (const [line, pattern] of holders) partners.set(loose[pattern] as number, left[line] as number);
  const extra = left.filter((_, line) => !holders.has(line));
  const hasGap = expected.some(isGap);
  return {
    missing: missing.sort((one, other) => one - other),
    extra: hasGap ? [] : extra,
    partners,
    swallowed: hasGap ? extra.length : 0,
  };
}
