import type { Bytes } from '../../text/bytes';
import { CallMatcher, isFileKey, readItem, unindented } from './details';
import type { findEdits } from './edits';
import { closeGaps, findLostCheck } from './gaps';
import { type Grouped, type Range, markGroups } from './groups';
import type { Matcher } from './matcher';
import { hasPatterns, isGap } from './patterns';
import { changesOf } from './unified';
import { pairOff, wholeLine } from './unordered';

// An expected file made to fit an output, with all of it kept that still does. An update writes this, and a diff shows it.

export interface Sides {
  expected: Grouped;
  actual: Bytes[];
  /** How each actual line would be written. */
  written: Bytes[];
  matcher: Matcher;
  /** Whether a call gets the details that were not expected of it. */
  addsDetails: boolean;
  /** Whether a line that differs beside a gap faces the actual line that is most like it. */
  showsNearest?: boolean;
  /** It is loaded only when there is a difference. */
  findEdits: typeof findEdits;
}

export interface Reconciled {
  lines: Bytes[];
  /** An expected line whose successor cannot be told among the lines that a gap stands for. */
  lost?: Bytes;
  /** A line that can change places with one that a gap stands for, and then would not be where it is expected. */
  racing?: Bytes;
  /** A detail that is expected of a call, and that its rule does not keep. */
  unkept?: string;
}

export function inAnyOrder(sides: Sides): Reconciled {
  const [expected, actual] = [sides.expected.lines.map(wholeLine), sides.actual.map(wholeLine)];
  const { missing, extra, swallowed, partners } = pairOffWell(expected, actual, sides.matcher);
  const gone = new Set(missing);
  const kept = expected.flatMap((line, index) => (gone.has(index) ? [] : keep(sides, line, partners.get(index))));
  return {
    lines: [...kept.flatMap(({ lines }) => lines), ...extra.map((index) => wholeLine(sides.written[index] as Bytes))],
    lost: swallowed > 0 && missing.length > 0 ? expected[missing[0] as number] : kept.find(({ lost }) => lost)?.lost,
    unkept: kept.find(({ unkept }) => unkept)?.unkept,
  };
}

/** `races` are more groups to mark, among the actual lines. */
export function inOrder(given: Sides, races: readonly Range[] = []): Reconciled {
  const order = arrange(given);
  const sides = {
    ...given,
    actual: order.map((at) => given.actual[at] as Bytes),
    written: order.map((at) => given.written[at] as Bytes),
  };
  const {
    expected: { lines: expected, groups, sequences = [] },
    actual,
    written,
    matcher,
  } = sides;
  const {
    actual: left,
    edits,
    origins,
  } = closeGaps(expected, actual, sides.findEdits(expected, actual, outlineOf(matcher)), sides.showsNearest);
  const lines = origins.map((origin, index) => written[origin] ?? wholeLine(left[index] as Bytes));
  /** Where each expected line, or what has taken its place, stands now. */
  const places: Range[] = [];
  let [from, to] = [0, 0];
  let [lost, unkept]: [Bytes?, string?] = [];
  const keepUpTo = (end: number): void => {
    for (; from < end; from++, to++) {
      const kept = keep(sides, expected[from] as Bytes, origins[to]);
      [lines[to], lost, unkept] = [kept.lines.join(''), lost ?? kept.lost, unkept ?? kept.unkept];
      places.push([to, to + 1]);
    }
  };
  for (const change of changesOf(edits)) {
    keepUpTo(change.from);
    for (let at = change.to; places.length < change.fromEnd; at++)
      places.push([Math.min(at, change.toEnd), Math.min(at + 1, change.toEnd)]);
    // A search that gave up leaves one large change, whose patterns may still match.
    for (const pattern of expected.slice(from, change.fromEnd).filter(hasPatterns)) {
      let at = to;
      while (at < change.toEnd && !matcher.matches(pattern, left[at] as Bytes)) at++;
      if (at < change.toEnd) [lines[at], to] = [pattern, at + 1];
    }
    [from, to] = [change.fromEnd, change.toEnd];
  }
  keepUpTo(expected.length);

  const shown = new Map(origins.map((origin, index) => [order[origin], index]));
  let racing: Bytes | undefined;
  const placeOfRace = ([start, end]: Range): Range[] => {
    const found = Array.from({ length: end - start }, (_, at) => shown.get(start + at) ?? [])
      .flat()
      .sort((one, other) => one - other);
    const isFree = ([first = 0, ...others]: number[]): boolean =>
      others.length === 0 && [lines[first - 1], lines[first + 1]].every((line) => line && isGap(line));
    if (found.length > 0 && found.length < end - start && !isFree(found)) racing ??= lines[found[0] as number];
    return found.length > 1 ? [[found[0] as number, (found.at(-1) as number) + 1]] : [];
  };
  const moved = ([start, end]: Range): Range[] =>
    end > start ? [[places[start]?.[0] ?? 0, places[end - 1]?.[1] ?? 0]] : [];
  const swallowed = actual.filter((_, index) => !shown.has(order[index]));
  return {
    lines: markGroups({
      lines,
      groups: [...groups.flatMap(moved), ...races.flatMap(placeOfRace)],
      sequences: sequences.flatMap(moved),
    }),
    lost: lost ?? expected[findLostCheck(expected, left, edits, swallowed) ?? -1],
    racing,
    unkept,
  };
}

const outlineOf = (matcher: Matcher): Matcher => (matcher instanceof CallMatcher ? matcher.outline : matcher);

/** A call whose details have changed is still that call. */
function pairOffWell(expected: Bytes[], actual: Bytes[], matcher: Matcher): ReturnType<typeof pairOff> {
  const whole = pairOff(expected, actual, matcher);
  return whole.missing.length > 0 && matcher instanceof CallMatcher
    ? pairOff(expected, actual, matcher.outline)
    : whole;
}

/** An order for the actual lines in which those of each group stand as the group lists them. */
function arrange({ expected: { lines, groups }, actual, matcher, findEdits }: Sides): number[] {
  const order = actual.map((_, index) => index);
  if (groups.length === 0) return order;
  const { removed, added } = findEdits(lines, actual, outlineOf(matcher));
  const isGrouped = new Uint8Array(lines.length);
  for (const [start, end] of groups) isGrouped.fill(1, start, end);
  const common = order.filter((index) => !added[index]);
  let count = 0;
  // A group's lines are looked for between the nearest ordered lines that are where they should be.
  const anchors = lines.map((_, index) =>
    removed[index] ? undefined : (count++, isGrouped[index] ? undefined : common[count - 1]),
  );
  let taken = 0;
  for (const [start, end] of groups) {
    const first = Math.max((anchors.slice(0, start).findLast((at) => at !== undefined) ?? -1) + 1, taken);
    const last = anchors.slice(end).find((at) => at !== undefined) ?? actual.length;
    const members = lines.slice(start, end).map(wholeLine);
    const within = (limit: number): ReturnType<typeof pairOff> =>
      pairOffWell(members, actual.slice(first, limit).map(wholeLine), matcher);
    const tight = within(Math.min(first + members.length, last));
    const { partners } = tight.missing.length === 0 ? tight : within(last);
    const found = members.flatMap((_, index) => partners.get(index) ?? []).map((at) => first + at);
    found
      .toSorted((one, other) => one - other)
      .forEach((place, index) => ((order[place] = found[index] as number), (taken = place + 1)));
  }
  return order;
}

/** What stays of an expected line that has this actual one. */
function keep(sides: Sides, line: Bytes, index: number | undefined): Reconciled {
  const { matcher, actual, written, addsDetails } = sides;
  const fresh = written[index ?? -1];
  if (fresh === undefined || isGap(line)) return { lines: [wholeLine(line)] };
  if (!(matcher instanceof CallMatcher))
    return { lines: [matcher.isLoose(line) ? line : line.endsWith('\n') ? wholeLine(fresh) : fresh] };

  const [old, got, asWritten] = [
    readItem(line),
    readItem(actual[index as number] as Bytes).details,
    readItem(fresh).details,
  ];
  const keys = [...new Set([...old.details.keys(), ...(addsDetails ? got.keys() : [])])];
  // The lines of the input have no heading, so they must come before those of any file.
  keys.sort((one, other) => Number(isFileKey(one)) - Number(isFileKey(other)));
  const parts = keys.map((key): Reconciled => {
    const [wanted = [], has = [], fresh = []] = [old.details.get(key), got.get(key), asWritten.get(key)];
    if (matcher.agree(wanted, got.get(key))) return { lines: wanted };
    const expected = { lines: unindented(wanted), groups: [] };
    const { lines, lost } = inOrder({
      ...sides,
      expected,
      actual: unindented(has),
      written: unindented(fresh),
      matcher: matcher.lines,
    });
    return { lines: got.has(key) ? lines.map((text) => `  ${text}`) : [], lost };
  });
  return {
    lines: [old.call, ...parts.flatMap(({ lines }) => lines)],
    lost: parts.find(({ lost }) => lost)?.lost,
    unkept: keys.find((key) => !got.has(key)),
  };
}
