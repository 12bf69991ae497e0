import { Refusal } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import { isGap, withoutNewline } from './patterns';

// Lines of an expected file that may come in any order, between two lines that say so. Among them, a sequence is
// lines that keep their order, though the group's others may come between them.

export const [GROUP_START, GROUP_END] = ['{ (unordered)', '} (unordered)'];
export const [SEQUENCE_START, SEQUENCE_END] = ['{ (in order)', '} (in order)'];

/** From an index up to another. */
export type Range = [start: number, end: number];

export const hasGroups = (text: Bytes): boolean => /^[{}] \((?:unordered|in order)\)$/m.test(text);

export interface Grouped {
  /** Less those that mark the groups. */
  lines: Bytes[];
  groups: Range[];
  sequences?: Range[];
}

/** `label` is for messages. */
export function readGroups(marked: readonly Bytes[], label: Bytes): Grouped {
  const [lines, groups, sequences]: [Bytes[], Range[], Range[]] = [[], [], []];
  const refuse = (cause: string): never => {
    throw new Refusal(`${label} has ${cause}`);
  };
  const lacking = (mark: string, other: string, where: string): never =>
    refuse(`a "${mark}" with no "${other}" ${where} it`);
  let [group, sequence]: [number?, number?] = [];
  for (const line of marked) {
    switch (withoutNewline(line)) {
      case GROUP_START:
        group = group === undefined ? lines.length : refuse('a group inside a group');
        break;
      case SEQUENCE_START:
        if (group === undefined) lacking(SEQUENCE_START, GROUP_START, 'before');
        sequence = sequence === undefined ? lines.length : lacking(SEQUENCE_START, SEQUENCE_END, 'after');
        break;
      case SEQUENCE_END:
        sequences.push([sequence ?? lacking(SEQUENCE_END, SEQUENCE_START, 'before'), lines.length]);
        sequence = undefined;
        break;
      case GROUP_END:
        if (sequence !== undefined) lacking(SEQUENCE_START, SEQUENCE_END, 'after');
        groups.push([group ?? lacking(GROUP_END, GROUP_START, 'before'), lines.length]);
        group = undefined;
        break;
      default:
        if (group !== undefined && isGap(line)) refuse('a "... (lines)" inside a group; put it before or after');
        lines.push(line);
    }
  }
  return group === undefined ? { lines, groups, sequences } : lacking(GROUP_START, GROUP_END, 'after');
}

/** The inverse. Groups that overlap become one. */
export function markGroups({ lines, groups, sequences = [] }: Grouped): Bytes[] {
  const marksOf = (ranges: Range[], side: 0 | 1, mark: string): ((index: number) => Bytes[]) => {
    const places = new Set(joined(ranges).map((range) => range[side] - side));
    return (index) => (places.has(index) ? [`${mark}\n`] : []);
  };
  const before = [marksOf(groups, 0, GROUP_START), marksOf(sequences, 0, SEQUENCE_START)];
  const after = [marksOf(sequences, 1, SEQUENCE_END), marksOf(groups, 1, GROUP_END)];
  return lines.flatMap((line, index) => {
    const ends = after.flatMap((marks) => marks(index));
    return [...before.flatMap((marks) => marks(index)), ends.length > 0 ? `${withoutNewline(line)}\n` : line, ...ends];
  });
}

export function joined(ranges: Range[]): Range[] {
  const all: Range[] = [];
  for (const [start, end] of ranges.toSorted(([one], [other]) => one - other)) {
    const last = all.at(-1);
    if (last && start < last[1]) last[1] = Math.max(last[1], end);
    else if (end > start) all.push([start, end]);
  }
  return all;
}
