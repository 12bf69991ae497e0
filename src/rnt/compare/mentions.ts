import { Refusal } from '../../system/errors';
import { readWhole } from '../../system/files';
import { type Bytes, isText, splitLines } from '../../text/bytes';
import { encodingFault, withoutBom } from '../../text/encoding';
import { escapeRegex, withinTime } from '../../text/pattern';
import { cite, visible } from '../../text/quote';
import { type Comparison, type Pair, spellingOf, textOf } from './pair';
import { findCandidates } from './candidates';
import { CallMatcher, isDetail, readingOf, unkeptDetail } from './details';
import { LineMatcher } from './matcher';
import { PATTERNS_MS, withoutNewline } from './volatile';

const LINES_SHOWN = 100;

/** NAME.contains and NAME.lacks. A line that can match nothing by mistake would pass a `.lacks`, so all doubt is an error. */
export function compareMentions(pair: Pair, warn?: (text: Bytes) => void): Comparison | undefined {
  const { name, kind, expected, actual } = pair;
  const refuse = (cause: Bytes): never => {
    throw new Refusal(`${visible(expected.label)} ${cause}`);
  };
  const [text, output] = [withoutBom(textOf(expected)), actual.file ? readWhole(actual.file) : ''];
  const fault =
    encodingFault(text) ?? (!isText(text) && isText(output) ? 'is not UTF-8, and the output is' : undefined);
  if (fault) refuse(`${fault}; save it as UTF-8`);
  const { matcher, split } = readingOf({ ...pair, keepsCr: true }, text, output);
  const wanted = readLines(text, matcher instanceof CallMatcher);
  if (wanted.length === 0) refuse('is empty, so it checks nothing');
  if (kind === 'lacks' && !actual.file) refuse(`checks nothing: the case wrote no ${visible(name)}.actual`);
  const padded = kind === 'lacks' && wanted.find(({ line }) => / \((?:re|glob)\)[ \t]+$/.test(line));
  if (padded) refuse(`has a space after the (re) or (glob) of line ${padded.number}, which makes it plain text`);

  const unkept =
    kind === 'lacks' &&
    matcher instanceof CallMatcher &&
    wanted.flatMap(({ line }) => (isDetail(line) && unkeptDetail(line, output)) || []);
  if (unkept && unkept[0] && output)
    warn?.(`${expected.label} looks for a detail that no call has; give the rule ${unkept[0]}`);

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

  if (kind === 'lacks' && matcher instanceof CallMatcher)
    for (const { line, number } of wanted.filter((_, index) => found[index] === -1)) {
      const [call = '', ...details] = line.split('\n');
      const named =
        details.length > 0 ? shown.filter((item) => matcher.calls.matches(call, item.split('\n', 1)[0] ?? '')) : [];
      const [option] = named.flatMap((item) => unkeptDetail(details.join('\n'), item) ?? []);
      if (option)
        throw new Refusal(
          `${visible(placeOf(number))}: cannot tell whether ${cite(call)} lacks that; give its rule ${option}`,
        );
    }

  const blanked =
    kind === 'lacks'
      ? wanted.filter(
          ({ line }, index) => found[index] === -1 && line !== trimmed(line) && !(pair.details && isDetail(line)),
        )
      : [];
  const isWordIn = (text: Bytes, line: Bytes): boolean =>
    matcher.matches(text, line) &&
    (!line.includes(text) || new RegExp(`(?<![\\w-])${escapeRegex(text)}(?![\\w-])`).test(line));
  const nearly =
    blanked.length > 0
      ? findEach(
          blanked.map(({ line }) => trimmed(line)),
          isWordIn,
        )
      : [];
  for (const { line, number } of blanked.filter((_, index) => nearly[index] !== -1))
    warn?.(`${placeOf(number)}: ${name} lacks ${cite(line)} only because of the blank at its edge`);

  if (kind === 'lacks' && matcher instanceof CallMatcher) {
    // Such a line has always been about arguments, as in "the password is piped, and not passed".
    const plain = new LineMatcher({ ...pair, isCalls: false });
    const details = splitLines(lines.join('\n'))
      .filter(isDetail)
      .map((line) => withoutNewline(line).replace(/^ *\+?/, ''));
    for (const { line, number } of wanted.filter((_, index) => found[index] === -1))
      if (details.some((detail) => plain.matches(line, detail)))
        warn?.(
          `${placeOf(number)}: ${cite(line)} is in no call's arguments, but is among its details; to forbid it there, write it indented, as they are`,
        );
  }

  const spell = spellingOf(pair, text);
  const complaints = wanted.flatMap(({ line, number }, index) => {
    const [at, place] = [found[index] as number, placeOf(number)];
    const where = at < shown.length ? `line ${at + 1}` : 'implied';
    if (kind === 'contains') return at < 0 ? `${place}: ${name} should contain, and does not: ${line}\n` : [];
    return at < 0 ? [] : `${place}: ${name} should lack, and has: ${line}\n  ${where}: ${spell(lines[at] as Bytes)}\n`;
  });
  if (complaints.length === 0) return undefined;
  return {
    diff:
      complaints.join('') +
      (kind === 'contains' ? showOutput(name, splitLines(output).map(withoutNewline).map(spell)) : ''),
    notes: [],
    advice: [],
  };
}

/** With `takesDetails`, indented lines right under a call belong to it. */
function readLines(text: Bytes, takesDetails: boolean): { line: Bytes; number: number }[] {
  const found: { line: Bytes; number: number }[] = [];
  text.split(/[\r\n]/).forEach((line, index, all) => {
    const last = found.at(-1);
    if (takesDetails && isDetail(line) && last && !isDetail(last.line) && all[index - 1]?.trim())
      last.line += `\n${line}`;
    else if (!/^[ \t]*$/.test(line)) found.push({ line, number: index + 1 });
  });
  return found;
}

const trimmed = (line: Bytes): Bytes => line.replace(/^[ \t]+|[ \t]+$/g, '');

function showOutput(name: Bytes, lines: Bytes[]): Bytes {
  if (lines.length === 0) return `${name} is empty\n`;
  const left = lines.length - LINES_SHOWN;
  const shown = left > 0 ? lines.toSpliced(LINES_SHOWN / 2, left, `[${left} more lines]`) : lines;
  return `${name} is:\n${shown.map((line) => `  ${line}\n`).join('')}`;
}
