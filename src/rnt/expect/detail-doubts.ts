import { Refusal } from '../../system/errors';
import { type Bytes, splitLines } from '../../text/bytes';
import { cite, visible } from '../../text/quote';
import { type CallMatcher, isDetail, unkeptDetail } from './details';
import { LineMatcher } from './matcher';
import type { Pair } from './pair';
import { withoutNewline } from './patterns';

// A line of a calls.lacks that was not found may only have looked where nothing is kept.

export const commandOf = (item: Bytes): Bytes => /^\S*/.exec(item)?.[0] ?? '';

/** Gives warnings, and throws where a line names the call that it cannot see into. `items` are the calls with their details. */
export function doubtsAboutDetails(
  pair: Pair,
  matcher: CallMatcher,
  unfound: readonly { line: Bytes; place: Bytes }[],
  items: readonly Bytes[],
): Bytes[] {
  const plain = new LineMatcher({ ...pair, isCalls: false });
  const kept = splitLines(items.join('\n'))
    .filter(isDetail)
    .map((line) => withoutNewline(line).replace(/^ *\+?/, ''));
  return unfound.flatMap(({ line, place }) => {
    if (isDetail(line)) {
      const blind = items.filter((item) => unkeptDetail(line, item));
      const commands = [...new Set(blind.map(commandOf))].join(', ');
      return blind[0] === undefined
        ? []
        : `${place} looks for a detail that the calls of ${commands} do not have; give the rule ${unkeptDetail(line, blind[0])}, or write the line under a call`;
    }
    const [call = '', ...details] = line.split('\n');
    const named =
      details.length > 0 ? items.filter((item) => matcher.calls.matches(call, item.split('\n', 1)[0] ?? '')) : [];
    const [option] = named.flatMap((item) => unkeptDetail(details.join('\n'), item) ?? []);
    if (option)
      throw new Refusal(`${visible(place)}: cannot tell whether ${cite(call)} lacks that; give its rule ${option}`);
    // Such a line has always been about arguments, as in "the password is piped, and not passed".
    return kept.some((detail) => plain.matches(line.replace(/^[ \t]*\+?/, ''), detail))
      ? `${place}: ${cite(line)} is in no call's arguments, but is among its details; to forbid it there, write it indented, as they are`
      : [];
  });
}
