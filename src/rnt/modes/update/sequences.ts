import { type Bytes, byteOrder } from '../../../text/bytes';
import type { Grouped, Range } from '../../expect/groups';
import type { Matcher } from '../../expect/matcher';

/** Calls of one race, as one run listed them, each of which must come before the next. */
export interface Sequence {
  calls: Bytes[];
  matcher: Matcher;
  /** The number of other calls in that race. */
  others: number;
}

/** Puts each sequence first in its group, and marks it; a group with none keeps those that it had. With `sorts`, the rest is sorted, so that a case is always written alike. */
export function withSequences(
  { lines, groups, sequences: old = [] }: Grouped,
  known: readonly Sequence[],
  sorts: boolean,
): Grouped {
  const [all, sequences]: [Bytes[], Range[]] = [[...lines], []];
  const unused = new Set(known);
  for (const [start, end] of groups) {
    let rest = lines.slice(start, end);
    const found: Bytes[][] = [];
    for (const sequence of unused) {
      const taken = sequence.calls.length + sequence.others === end - start && take(sequence, rest);
      if (!taken) continue;
      unused.delete(sequence);
      found.push(taken.own);
      rest = taken.rest;
    }
    const kept = found.length > 0 ? [] : old.filter(([from, to]) => from >= start && to <= end);
    sequences.push(...kept);
    if (kept.length > 0) continue;
    let at = start;
    for (const own of found.sort((one, other) => byteOrder(one.join(''), other.join(''))))
      sequences.push([at, (at += own.length)]);
    [...found.flat(), ...(sorts ? rest.sort(byteOrder) : rest)].forEach((line, index) => (all[start + index] = line));
  }
  return { lines: all, groups, sequences };
}

function take({ calls, matcher }: Sequence, lines: Bytes[]): { own: Bytes[]; rest: Bytes[] } | undefined {
  const [own, rest]: [Bytes[], Bytes[]] = [[], [...lines]];
  for (const call of calls) {
    const index = rest.findIndex((line) => matcher.matches(line, call));
    if (index < 0) return undefined;
    own.push(...rest.splice(index, 1));
  }
  return { own, rest };
}
