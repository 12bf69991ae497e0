import { Refusal } from '../../system/errors';
import { type Bytes, isText, splitLines } from '../../text/bytes';
import { encodingFault, withoutBom } from '../../text/encoding';
import { withinTime } from '../../text/pattern';
import { visible } from '../../text/quote';
import { type Comparison, type Pair, textOf } from './pair';
import { LineMatcher, PATTERNS_MS, withoutNewline } from './volatile';

const LINES_SHOWN = 100;

/** NAME.contains and NAME.lacks. A line that can match nothing by mistake would pass a `.lacks`, so all doubt is an error. */
export function compareMentions(pair: Pair): Comparison | undefined {
  const { name, kind, expected, actual } = pair;
  const refuse = (cause: Bytes): never => {
    throw new Refusal(`${visible(expected.label)} ${cause}`);
  };
  const [text, output] = [withoutBom(textOf(expected)), textOf(actual)];
  const fault =
    encodingFault(text) ?? (!isText(text) && isText(output) ? 'is not UTF-8, and the output is' : undefined);
  if (fault) refuse(`${fault}; save it as UTF-8`);
  const wanted = text
    .split(/[\r\n]/)
    .flatMap((line, index) => (/^[ \t]*$/.test(line) ? [] : { line, number: index + 1 }));
  if (wanted.length === 0) refuse('is empty, so it checks nothing');
  if (kind === 'lacks' && !actual.file) refuse(`checks nothing: the case wrote no ${visible(name)}.actual`);
  const padded = kind === 'lacks' && wanted.find(({ line }) => / \((?:re|glob)\)[ \t]+$/.test(line));
  if (padded) refuse(`has a space after the (re) or (glob) of line ${padded.number}, which makes it plain text`);

  const lines = splitLines(output + (pair.implied ?? '')).map(withoutNewline);
  const matcher = new LineMatcher(pair, true);
  for (const { line } of wanted) matcher.matches(line, '');
  if (matcher.faults[0]) refuse(`has a ${matcher.faults[0]}`);
  const found =
    withinTime(PATTERNS_MS, () =>
      wanted.map(({ line }) => lines.findIndex((candidate) => matcher.matches(line, candidate))),
    )?.value ?? refuse('has a pattern that is too slow for this output');

  const complaints = wanted.flatMap(({ line, number }, index) => {
    const at = found[index] as number;
    const place = expected.origin
      ? `${expected.origin.path}:${expected.origin.line + number}`
      : `${expected.label}:${number}`;
    if (kind === 'contains') return at < 0 ? `${place}: ${name} should contain, and does not: ${line}\n` : [];
    return at < 0 ? [] : `${place}: ${name} should lack, and has: ${line}\n  line ${at + 1}: ${lines[at]}\n`;
  });
  if (complaints.length === 0) return undefined;
  return { diff: complaints.join('') + (kind === 'contains' ? showOutput(name, lines) : ''), notes: [], advice: [] };
}

function showOutput(name: Bytes, lines: Bytes[]): Bytes {
  if (lines.length === 0) return `${name} is empty\n`;
  const left = lines.length - LINES_SHOWN;
  const shown = left > 0 ? lines.toSpliced(LINES_SHOWN / 2, left, `[${left} more lines]`) : lines;
  return `${name} is:\n${shown.map((line) => `  ${line}\n`).join('')}`;
}
