import { Refusal } from '../../../system/errors';
import { realPath } from '../../../system/files';
import { type Bytes, splitLines } from '../../../text/bytes';
import { plural, visible } from '../../../text/quote';
import type { Trial } from '../../engine/run-once';
import type { Turn } from '../../engine/turn';
import { comparePair } from '../../expect/compare';
import { type Content, contentsEqual, isPresent, sizeOf, textOf } from '../../expect/content';
import { UNORDERED } from '../../expect/kinds';
import { MAX_FILE, type Pair } from '../../expect/pair';
import { formatHeader, formatHunks } from '../../expect/unified';
import { isMisread } from '../../suite/archive';
import type { CaseDescription } from '../../suite/case';
import { labelOf } from '../../suite/labels';
import { asExpected } from './merge';
import { tellLines } from './remarks';
import { type Sampled, Samples } from './samples';
import { Unsteady, actualOf, racesIn, unite } from './unite';

/** What the outputs were when `--new` recorded the case, by name. The new expected files must fit these too. */
export type Recorded = ReadonlyMap<Bytes, Pick<Pair, 'actual' | 'paths'>>;

/** What an update would write. */
export interface Proposal {
  /** By name. */
  files: Map<Bytes, Content>;
  /** A line for each of them. */
  updates: Bytes[];
  /** What to look at in them. */
  remarks: Bytes[];
}

/** Runs a case again after its `first` run, and finds the expected files that fit every run. Throws if there are none. */
export async function propose(turn: Turn, first: Trial, recorded?: Recorded): Promise<Proposal> {
  const testCase = turn.case;
  const samples = new Samples(turn, first);
  try {
    await samples.runAgain('first');
    // Two runs may agree in a digit by chance, and have held only one side of each race.
    if (samples.overlaps.length > 0 || [...samples.outputs.values()].some(varies)) await samples.runAgain('last');
    const proposal = await proposeFor(testCase, samples, recorded);
    if (samples.triedCalls !== undefined)
      proposal.remarks.push(`  note: only the first ${plural(samples.triedCalls, 'call')} were tried for races`);
    return proposal;
  } catch (error) {
    if (!(error instanceof Unsteady) || samples.overlaps.length === 0 || error.message.startsWith('the order'))
      throw error;
    const hint =
      'some calls run at the same time. If a fake has input that it does not read, its writer may meet a broken pipe: give that rule --stdin\n';
    throw new Unsteady(error.message, error.evidence + hint);
  }
}

const isHuge = ({ actual }: Pair): boolean => sizeOf(actual) > MAX_FILE;

const writtenAs = (pair: Pair): Bytes => asExpected(actualOf(pair), pair);

const varies = ({ pairs: [first, ...others], differs }: Sampled): boolean =>
  differs &&
  others.some(
    (other) =>
      !contentsEqual(first.actual, other.actual) &&
      (isHuge(first) || isHuge(other) || writtenAs(first) !== writtenAs(other)),
  );

async function proposeFor(testCase: CaseDescription, samples: Samples, recorded?: Recorded): Promise<Proposal> {
  const proposal: Proposal = { files: new Map(), updates: [], remarks: [] };
  for (const [name, { pairs, differs }] of samples.outputs) {
    const [pair] = pairs;
    // An output that is huge is not united, but copied.
    const races = pairs.some(isHuge) ? [] : racesIn(pairs, samples.overlaps);
    const united =
      (differs || races.length > 0) && !pairs.some(isHuge)
        ? await unite(pairs, races, samples.alone, testCase.isFile ? isMisread : undefined).catch((error: unknown) =>
            showRuns(error, pairs),
          )
        : undefined;
    const old = united ? textOf(pair.expected) : '';
    if (!differs && (!united || united.text === old)) {
      await checkRecorded(pair, recorded);
      continue;
    }
    const { label } = labelOf(testCase, name);
    const expected = { ...(united ? { text: united.text } : pair.actual), label };
    for (const each of pairs)
      if (await comparePair({ ...each, expected }))
        await showRuns(new Unsteady(`no ${visible(name)} was found that fits every run`), pairs);
    await checkRecorded({ ...pair, expected }, recorded);

    const target = testCase.isFile ? undefined : realPath(`${testCase.dir}/${name}`);
    const isOutside = target !== undefined && !target.startsWith(`${realPath(testCase.dir)}/`);
    proposal.files.set(name, expected);
    proposal.updates.push(
      tellUpdate(pair, label) + (isOutside ? ` (a link to ${visible(target)}, outside the case)` : ''),
    );
    if (united) proposal.remarks.push(...tellLines(name, united, old));
  }
  return proposal;
}

async function checkRecorded(pair: Pair, recorded?: Recorded): Promise<void> {
  const side = recorded?.get(pair.name);
  // The order is the replays' to tell. A fake with --stdin is logged later than the real command, and a recorder's two streams race.
  const reading = { kind: UNORDERED, details: pair.details && 'none' } as const;
  if (side && (await comparePair({ ...pair, ...side, ...reading })))
    throw new Refusal(`${visible(pair.name)} is not as it was recorded`);
}

/** Adds to an `Unsteady` how the first run differs from another. */
async function showRuns(error: unknown, [first, ...others]: Sampled['pairs']): Promise<never> {
  if (!(error instanceof Unsteady)) throw error;
  const index = others.findLastIndex((other) => varies({ pairs: [first, other], differs: true }));
  const other = others[index];
  if (!other || isHuge(first) || isHuge(other)) throw error;
  const texts = [first, other].map(writtenAs);
  if (texts.some((text) => text.includes('\0'))) throw error;
  const [from = [], to = []] = texts.map(splitLines);
  const { findEdits } = await import('../../expect/edits');
  const header = formatHeader(`${first.name} of run 1`, `${first.name} of run ${index + 2}`);
  throw new Unsteady(error.message, header + formatHunks(from, to, findEdits(from, to), 0));
}

function tellUpdate({ name, expected, actual }: Pair, label: Bytes): Bytes {
  const line = `${isPresent(expected) ? 'updated' : 'created'} ${visible(label)}`;
  if (name !== 'exit') return line;
  const [old, now] = [expected, actual].map((side) => visible(textOf(side).trim()));
  return `${line} (exit status ${old ? `${old} -> ` : ''}${now})`;
}
