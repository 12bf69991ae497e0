import { Refusal } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import { isGap, withoutNewline } from './volatile';

// Lines of an expected file that may come in any order, between two lines that say so.

export const [GROUP_START, GROUP_END] = ['{ (unordered)', '} (unordered)'];

/** From an index up to another. */
export type Range = [start: number, end: number];

export const hasGroups = (text: Bytes): boolean => /^[{}] \(unordered\)$/m.test(text);

export interface Grouped {
  /** Less those that mark the groups. */
  lines: Bytes[];
  groups: Range[];
}

/** `label` is for messages. */
export function readGroups(marked: readonly Bytes[], label: Bytes): Grouped {
  const [lines, groups]: [Bytes[], Range[]] = [[], []];
  const refuse = (cause: string): never => {
    throw new Refusal(`${label} has ${cause}`);
  };
  let start: number | undefined;
  for (const line of marked) {
    const text = withoutNewline(line);
    if (text === GROUP_START) {
      start = start === undefined ? lines.length : refuse('a group inside a group');
    } else if (text === GROUP_END) {
      groups.push([start ?? refuse(`a "${GROUP_END}" with no "${GROUP_START}" before it`), lines.length]);
      start = undefined;
    } else {
      lines.push(
        start !== undefined && isGap(line) ? refuse('a "... (lines)" inside a group; put it before or after') : line,
      );
    }
  }
  return start === undefined ? { lines, groups } : refuse(`a "${GROUP_START}" with no "${GROUP_END}" after it`);
}

/** The inverse. Groups that overlap become one. */
export function markGroups({ lines, groups }: Grouped): Bytes[] {
  const joined: Range[] = [];
  for (const [start, end] of groups.toSorted(([one], [other]) => one - other)) {
    const last = joined.at(-1);
    if (last && start < last[1]) last[1] = Math.max(last[1], end);
    else if (end > start) joined.push([start, end]);
  }
  const [starts, ends] = [new Set(joined.map(([start]) => start)), new Set(joined.map(([, end]) => end - 1))];
  return lines.flatMap((line, index) => [
    ...(starts.has(index) ? [`${GROUP_START}\n`] : []),
    ...(ends.has(index) ? [`${withoutNewline(line)}\n`, `${GROUP_END}\n`] : [line]),
  ]);
}
