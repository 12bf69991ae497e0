import { Refusal } from '../../system/errors';
import { type Bytes, isText, splitLines } from '../../text/bytes';
import { encodingFault, withoutBom } from '../../text/encoding';
import { escapeRegex, withinTime } from '../../text/pattern';
import { cite, visible } from '../../text/quote';
import { findCandidates } from './candidates';
import { bytesOf, isPresent, textOf } from './content';
import { CallMatcher, isDetail, readingOf, unkeptDetail } from './details';
import { likelyMeant } from './hints';
import { forbids } from './kinds';
import { LineMatcher } from './matcher';
import { type Comparison, type Pair, spellingOf } from './pair';
import { PATTERNS_MS, withoutNewline } from './patterns';

const LINES_SHOWN = 100;

/** NAME.contains and NAME.lacks. A line that can match nothing by mistake would pass a `.lacks`, so all doubt is an error. */
export function compareSearch(pair: Pair, warn?: (text: Bytes) => void): Comparison | undefined {
  const { name, kind, expected, actual } = pair;
  const refuse = (cause: Bytes): never => {
    throw new Refusal(`${visible(expected.label)} ${cause}`);
  };
  const [text, output] = [withoutBom(textOf(expected)), bytesOf(actual)];
  const fault =
    encodingFault(text) ?? (!isText(text) && isText(output) ? 'is not UTF-8, and the output is' : undefined);
  if (fault) refuse(`${fault}; save it as UTF-8`);
  const { matcher, split } = readingOf({ ...pair, keepsCr: true }, text, output);
  const wanted = readLines(text, matcher instanceof CallMatcher);
  if (wanted.length === 0) refuse('is empty, so it checks nothing');
  if (forbids(kind) && !isPresent(actual)) refuse(`checks nothing: the case wrote no ${visible(name)}.actual`);
  const padded = forbids(kind) && wanted.find(({ line }) => / \((?:re|glob)\)[ \t]+$/.test(line));
  if (padded) refuse(`has a space after the (re) or (glob) of line ${padded.number}, which makes it plain text`);

  const shown = split(output).map(withoutNewline);
  const lines = [...shown, ...split(pair.implied ?? '').map(withoutNewline)];
  for (const { line } of wanted) matcher.matches(line, line.replace(/ \((?:re|glob)\)$/gm, ''));
  if (matcher.faults[0]) refuse(`has a ${matcher.faults[0]}`);
  const findEach = (texts: Bytes[], fits = matcher.matches): number[] => {
    const candidates = findCandidates(texts, lines, matcher);
    const first = (text: Bytes, index: number): number =>
      candidates[index]?.find((at) => fits(text, lines[at] as Bytes)) ?? -1;
    return (
      withinTime(PATTERNS_MS, () => texts.map(first))?.value ?? refuse('has a pattern that is too slow for this output')
    );
  };
  const placeOf = (number: number): Bytes =>
    expected.origin ? `${expected.origin.path}:${(expected.origin.line ?? 0) + number}` : `${expected.label}:${number}`;
  const found = findEach(wanted.map(({ line }) => line));

  const unfound = wanted.flatMap(({ line, number }, index) =>
    forbids(kind) && found[index] === -1 ? { line, place: placeOf(number) } : [],
  );
  if (matcher instanceof CallMatcher) doubtsAboutDetails(pair, matcher, unfound, lines).forEach((text) => warn?.(text));

  const isWordIn = (text: Bytes, line: Bytes): boolean =>
    matcher.matches(text, line) &&
    (!line.includes(text) || new RegExp(`(?<![\\w-])${escapeRegex(text)}(?![\\w-])`).test(line));
  for (const { line, place } of unfound) {
    const cause = likelyMeant(line, pair).find(([meant]) => findEach([meant], isWordIn)[0] !== -1)?.[1];
    if (cause) warn?.(`${place}: ${name} lacks ${cite(line)} only because ${cause}`);
  }

  const spell = spellingOf(pair, text);
  const tellWhere = (at: number): Bytes => {
    const line = lines[at] as Bytes;
    if (at < shown.length) return `line ${at + 1}: ${spell(line)}`;
    // What the listing hides of a call may be a secret.
    return pair.isCalls
      ? `in a call of ${commandOf(line)}, behind a digest, a dummy or an escape`
      : `implied: ${spell(line)}`;
  };
  const complaints = wanted.flatMap(({ line, number }, index) => {
    const [at, place] = [found[index] as number, placeOf(number)];
    if (!forbids(kind)) return at < 0 ? `${place}: ${name} should contain, and does not: ${line}\n` : [];
    return at < 0 ? [] : `${place}: ${name} should lack, and has: ${line}\n  ${tellWhere(at)}\n`;
  });
  if (complaints.length === 0) return undefined;
  return {
    diff:
      complaints.join('') + (!forbids(kind) ? showOutput(name, splitLines(output).map(withoutNewline).map(spell)) : ''),
    notes: [],
    advice: [],
  };
}

/** With `takesDetails`, indented lines right under a call belong to it, as do a file's lines to its heading. */
function readLines(text: Bytes, takesDetails: boolean): { line: Bytes; number: number }[] {
  const found: { line: Bytes; number: number }[] = [];
  text.split(/[\r\n]/).forEach((line, index, all) => {
    const last = found.at(-1);
    const isOwned = last && (!isDetail(last.line) || (/^[ \t]+file /.test(last.line) && /^[ \t]+\+/.test(line)));
    if (takesDetails && isDetail(line) && isOwned && all[index - 1]?.trim()) last.line += `\n${line}`;
    else if (!/^[ \t]*$/.test(line)) found.push({ line, number: index + 1 });
  });
  return found;
}

function showOutput(name: Bytes, lines: Bytes[]): Bytes {
  if (lines.length === 0) return `${name} is empty\n`;
  const left = lines.length - LINES_SHOWN;
  const shown = left > 0 ? lines.toSpliced(LINES_SHOWN / 2, left, `[${left} more lines]`) : lines;
  return `${name} is:\n${shown.map((line) => `  ${line}\n`).join('')}`;
}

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
