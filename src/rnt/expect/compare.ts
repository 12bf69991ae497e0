import { Refusal } from '../../system/errors';
import { type Bytes, splitLines } from '../../text/bytes';
import { withinTime } from '../../text/pattern';
import { visible } from '../../text/quote';
import { bytesOf, contentsEqual, isPresent, sizeOf, textOf } from './content';
import { CallMatcher, hasDetails, readingOf, unkeptDetail } from './details';
import { withoutUnchecked } from './file-items';
import { agreeInOrder, closeGaps } from './gaps';
import { GROUP_END, GROUP_START, SEQUENCE_START, hasGroups, readGroups } from './groups';
import { otherDialect, savedDifferently, unseenDifference } from './hints';
import { isSearch } from './kinds';
import { LineMatcher } from './matcher';
import { nearName } from './names';
import { type Comparison, MAX_FILE, type Pair, spellingOf } from './pair';
import { PATTERNS_MS, asksForEndings, isVolatile } from './patterns';
import { inAnyOrder, inOrder } from './reconcile';
import { compareSearch } from './searches';
import { differingWindow, formatHeader, formatHunks } from './unified';
import { pairOff, wholeLine } from './unordered';

const MAX_WINDOW = 32 * 1024 * 1024;
const BRIEF_WINDOW = 1024 * 1024;
const REORDERED_MS = 500;

/** Gives undefined if the sides agree, and throws if one cannot be used. `warn` hears of a line that nearly failed. */
export async function comparePair(given: Pair, warn?: (text: Bytes) => void): Promise<Comparison | undefined> {
  const pair = withoutUnchecked(given);
  const difference = await compareAsGiven(pair, warn);
  if (!difference || !pair.isListing || isSearch(pair.kind)) return difference;
  // People leave blank lines between the sections of a case file.
  const expected = { ...pair.expected, text: textOf(pair.expected).replace(/^[ \t]*\n/gm, ''), file: undefined };
  const actuals = [pair.actual, ...(pair.otherOrder ? [{ ...pair.actual, text: pair.otherOrder }] : [])];
  for (const actual of expected.text === textOf(pair.expected) ? actuals.slice(1) : actuals)
    if (!(await compareAsGiven({ ...pair, expected, actual }))) return undefined;
  return difference;
}

async function compareAsGiven(pair: Pair, warn?: (text: Bytes) => void): Promise<Comparison | undefined> {
  const { name, kind, expected, actual } = pair;
  if (!isSearch(kind) && contentsEqual(expected, actual)) return undefined;
  if (sizeOf(expected) > MAX_FILE || sizeOf(actual) > MAX_FILE) return tooLarge(pair);
  if (isSearch(kind)) return compareSearch(pair, warn);

  const wanted = textOf(expected);
  const keepsCr = asksForEndings(wanted);
  const got = keepsCr ? bytesOf(actual) : textOf(actual);
  if (name === 'exit' && asStatus(wanted) === asStatus(got)) return undefined;
  const fault = savedDifferently(wanted, got);
  const notes = fault ? [`${expected.label} ${fault}`] : [];
  const outputFault = !fault && wanted && savedDifferently(got, wanted);
  if (outputFault) notes.push(`${actual.label} ${outputFault}`);
  if (wanted.includes('\0') || got.includes('\0'))
    return { diff: `Binary files ${expected.label} and ${actual.label} differ\n`, notes, advice: [] };

  const read = { ...pair, keepsCr };
  const isStructured =
    !kind.isOrdered || hasGroups(wanted) || (pair.details !== undefined && [wanted, got].some(hasDetails));
  const found = await (isStructured ? compareStructured(read, wanted, got) : compareInOrder(read, wanted, got, !fault));
  return found && { ...found, notes: [...notes, ...found.notes] };
}

async function compareInOrder(
  pair: Pair,
  wanted: Bytes,
  got: Bytes,
  seeksUnseen: boolean,
): Promise<Comparison | undefined> {
  const { name, expected } = pair;
  const { left, right, skipped } = differingWindow(wanted, got);
  if (left.length + right.length > MAX_WINDOW) return tooLarge(pair);
  const isUntold = pair.isBrief && left.length + right.length > BRIEF_WINDOW;
  if (isUntold && !isVolatile(left) && !pair.isCalls) return tooLarge(pair);
  const [from, lines] = [splitLines(left), splitLines(right)];
  const matcher = new LineMatcher(pair);
  const hasPatterns =
    isVolatile(left) || ((pair.isCalls === true || pair.keepsCr === true) && from.some(matcher.isLoose));
  const agrees =
    hasPatterns && withinTime(PATTERNS_MS, () => agreeInOrder({ lines: from, groups: [] }, lines, matcher));
  if (agrees && agrees.value) return undefined;
  if (isUntold && agrees && matcher.faults.length === 0) return tooLarge(pair);

  const { findEdits } = await import('./edits');
  const withPatterns =
    agrees && withinTime(PATTERNS_MS, () => closeGaps(from, lines, findEdits(from, lines, matcher), true));
  const { actual: to, edits } = withPatterns ? withPatterns.value : { actual: lines, edits: findEdits(from, lines) };
  const notes = matcher.faults.map((cause) => `${expected.label} has a ${cause}`);
  if (hasPatterns && !withPatterns) notes.unshift(`${expected.label} has a pattern that is too slow for this output`);
  const unseen = seeksUnseen && unseenDifference(from, to, edits, skipped);
  if (unseen) notes.push(`${expected.label}: ${unseen}`);

  const isReordered = (): boolean => pairOff(from, lines, matcher).missing.length === 0;
  const advice = [
    otherDialect(from.filter((_, index) => edits.removed[index])),
    nearName(from.filter((_, index) => edits.removed[index]).join('')),
    from.length === lines.length &&
      withinTime(REORDERED_MS, isReordered)?.value &&
      `only the order of the lines differs; if it may, as in a pipeline, put those lines between "${GROUP_START}" and "${GROUP_END}", or rename the ${expected.origin ? 'section' : 'file'} to ${name}.unordered`,
  ].flatMap((line) => (line ? `${expected.label}: ${line}` : []));
  const shown = to.map(spellingOf(pair, left));
  return {
    diff: unifiedDiff(pair, (first) => formatHunks(from, shown, edits, first + skipped)),
    notes,
    advice,
    hasBadPattern: matcher.faults.length > 0,
  };
}

/** For lines in any order, and for calls with details. The diff is against the expected file as it would have to be. */
async function compareStructured(pair: Pair, wanted: Bytes, got: Bytes): Promise<Comparison | undefined> {
  const label = visible(pair.expected.label);
  if (pair.kind.isOrdered && wanted.length + got.length > MAX_WINDOW) return tooLarge(pair);
  const { matcher, split } = readingOf(pair, wanted, got);
  const [expected, actual] = [readGroups(split(wanted), label), split(got)];
  const inTime = <T>(work: () => T): T => {
    const done = withinTime(PATTERNS_MS, work);
    if (!done) throw new Refusal(`${label} has a pattern that is too slow for this output`);
    return done.value;
  };
  const { isOrdered } = pair.kind;
  const agrees = inTime(() => {
    if (isOrdered) return agreeInOrder(expected, actual, matcher);
    const { missing, extra } = pairOff(expected.lines.map(wholeLine), actual.map(wholeLine), matcher);
    return missing.length + extra.length === 0;
  });
  if (agrees) return undefined;

  const { findEdits } = await import('./edits');
  const written = actual.map(spellingOf(pair, wanted));
  const sides = {
    expected,
    actual,
    written,
    matcher,
    addsDetails: pair.details === 'all',
    showsNearest: true,
    findEdits,
  };
  const fitted = inTime(() => (isOrdered ? inOrder(sides) : inAnyOrder(sides))).lines.join('');
  const isOutOfSequence = isOrdered && fitted === wanted && wanted.includes(SEQUENCE_START);
  const [from, to] = [splitLines(wanted), splitLines(fitted === wanted ? written.join('') : fitted)];
  const edits = findEdits(from, to);
  const unkept = matcher instanceof CallMatcher && unkeptDetail(wanted, got);
  const causes = [
    ...matcher.faults.map((cause) => `it has a ${cause}`),
    isOutOfSequence ? `the lines after a "${SEQUENCE_START}" have come in another order` : [],
    unseenDifference(from, to, edits, 0) ?? [],
  ].flat();
  return {
    diff: unifiedDiff(pair, (first) => formatHunks(from, to, edits, first)),
    notes: causes.map((cause) => `${pair.expected.label}: ${cause}`),
    hasBadPattern: matcher.faults.length > 0,
    advice: [
      unkept && `no call has that detail; its rule needs ${unkept}`,
      nearName(from.filter((_, index) => edits.removed[index]).join('')),
    ].flatMap((line) => (line ? `${pair.expected.label}: ${line}` : [])),
  };
}

/** For a section of a case file, the diff is of that file, and a line before it says where. */
function unifiedDiff({ name, expected, actual }: Pair, hunks: (linesBefore: number) => Bytes): Bytes {
  const { origin, label } = expected;
  if (!origin) return formatHeader(label, actual.label) + hunks(0);
  // After a tab, patch takes any text.
  const [before, after] = formatHeader(origin.line ? origin.path : '/dev/null', origin.path).split('\n');
  const head = origin.line
    ? `${label} differs`
    : `${label} is not there, so ${isPresent(expected) ? 'it is taken to hold 0' : 'it is taken to be empty'}`;
  return `${head}\n${before}\n${after}\t(actual ${name})\n${hunks(origin.line ?? 0)}`;
}

const tooLarge = ({ expected, actual }: Pair): Comparison => ({
  diff: `Files ${expected.label} and ${actual.label} differ, and are too large for a diff\n`,
  notes: [],
  advice: [],
});

/** A status is a number, however it was typed. NaN equals nothing. */
const asStatus = (text: Bytes): number => Number(/^(?:\xef\xbb\xbf)?[ \t\r\n]*(\d{1,3})[ \t\r\n]*$/.exec(text)?.[1]);
