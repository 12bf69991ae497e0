import { Refusal } from '../../../system/errors';
import { realPath } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { plural, visible } from '../../../text/quote';
import type { Trial } from '../../engine/run-once';
import type { Turn } from '../../engine/turn';
import { comparePair } from '../../expect/compare';
import { type Content, isPresent, textOf } from '../../expect/content';
import { UNORDERED } from '../../expect/kinds';
import type { Pair } from '../../expect/pair';
import type { CaseDescription } from '../../suite/case';
import { labelOf } from '../../suite/labels';
import { draftAll, namesInRuns, showRuns, varies } from './drafts';
import { withOrder } from './racing';
import { tellLines } from './remarks';
import { Samples } from './samples';
import { Unsteady } from './unsteady';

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

/** Says whether the files are now in the case. */
export type Save = (proposal: Proposal) => boolean;

/** Runs a case again after its `first` run, and finds the expected files that fit every run. Throws if there are none. */
export async function propose(turn: Turn, first: Trial, recorded?: Recorded): Promise<Proposal> {
  const testCase = turn.case;
  const samples = new Samples(turn, first);
  try {
    await samples.runAgain('first');
    // Two runs may agree in a digit by chance, and have held only one side of each race.
    if (samples.overlaps.calls.length > 0 || samples.showsDuration() || [...samples.outputs.values()].some(varies))
      await samples.runAgain('last');
    const proposal = await proposeFor(testCase, samples, recorded);
    if (samples.triedCalls !== undefined)
      proposal.remarks.push(`  note: only the first ${plural(samples.triedCalls, 'call')} were tried for races`);
    return proposal;
  } catch (error) {
    if (!(error instanceof Unsteady) || samples.overlaps.calls.length === 0 || error.message.startsWith('the order'))
      throw error;
    const hint =
      'some calls run at the same time. If a fake has input that it does not read, its writer may meet a broken pipe: give that rule --stdin\n';
    throw new Unsteady(error.message, error.evidence + hint);
  }
}

async function proposeFor(testCase: CaseDescription, samples: Samples, recorded?: Recorded): Promise<Proposal> {
  const proposal: Proposal = { files: new Map(), updates: [], remarks: [] };
  const drafts = await draftAll(testCase, samples);
  const names = await namesInRuns(samples, drafts);
  for (const [name, { pairs, differs }] of samples.outputs) {
    const [pair] = pairs;
    const { races = [], united } = drafts.get(name) ?? {};
    const bound = pairs.map((each, run) => ({ ...each, names: names[run] }));
    if (united) united.text = withOrder(united.text, bound, races, samples);
    const old = united ? textOf(pair.expected) : '';
    const isKept = !differs && (!united || united.text === old);
    const { label } = labelOf(testCase, name);
    const expected = isKept ? pair.expected : { ...(united ? { text: united.text } : pair.actual), label };
    for (const each of isKept && !names[0] ? [] : bound)
      if (await comparePair({ ...each, expected }))
        await showRuns(new Unsteady(`no ${visible(name)} was found that fits every run`), pairs);
    await checkRecorded({ ...pair, expected }, recorded);
    if (isKept) continue;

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
  const reading = { kind: UNORDERED, details: pair.details && 'none', names: undefined } as const;
  if (side && (await comparePair({ ...pair, ...side, ...reading })))
    throw new Refusal(`${visible(pair.name)} is not as it was recorded`);
}

function tellUpdate({ name, expected, actual }: Pair, label: Bytes): Bytes {
  const line = `${isPresent(expected) ? 'updated' : 'created'} ${visible(label)}`;
  if (name !== 'exit') return line;
  const [old, now] = [expected, actual].map((side) => visible(textOf(side).trim()));
  return `${line} (exit status ${old ? `${old} -> ` : ''}${now})`;
}
