import { Refusal } from '../../../system/errors';
import { realPath } from '../../../system/files';
import { type Bytes, splitLines } from '../../../text/bytes';
import { plural, visible } from '../../../text/quote';
import type { Trial } from '../../engine/run-once';
import type { Turn } from '../../engine/turn';
import { comparePair } from '../../expect/compare';
import { type Content, bytesOf, contentsEqual, isPresent, sizeOf, textOf } from '../../expect/content';
import type { Range } from '../../expect/groups';
import { UNORDERED } from '../../expect/kinds';
import { type Names, hasNames } from '../../expect/names';
import { MAX_FILE, type Pair } from '../../expect/pair';
import { formatHeader, formatHunks } from '../../expect/unified';
import { isMisread } from '../../suite/archive';
import type { CaseDescription } from '../../suite/case';
import { labelOf } from '../../suite/labels';
import { asExpected, merge } from './merge';
import { Namer } from './namer';
import { racesIn, withCallOrder } from './racing';
import { tellLines } from './remarks';
import { type Sampled, Samples } from './samples';
import { type United, unite } from './unite';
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
    if (samples.overlaps.calls.length > 0 || [...samples.outputs.values()].some(varies)) await samples.runAgain('last');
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

const isHuge = ({ actual }: Pair): boolean => sizeOf(actual) > MAX_FILE;

const writtenAs = (pair: Pair): Bytes => asExpected(bytesOf(pair.actual), pair);

const varies = ({ pairs: [first, ...others], differs }: Sampled): boolean =>
  differs &&
  others.some(
    (other) =>
      !contentsEqual(first.actual, other.actual) &&
      (isHuge(first) || isHuge(other) || writtenAs(first) !== writtenAs(other)),
  );

/** An output with a new text. One that is huge has none, and is copied. */
interface Draft {
  races: Range[];
  united?: United;
}

async function draftAll(testCase: CaseDescription, samples: Samples): Promise<Map<Bytes, Draft>> {
  const all = [...samples.outputs];
  const firsts = all.map(([, { pairs }]) => pairs[0]);
  const namer = new Namer(
    firsts[0]?.names,
    firsts.map(({ expected }) => expected.text ?? ''),
  );
  const isPid = (run: number, pid: number): boolean => samples.pids[run - 1]?.has(pid) ?? true;
  const evidence = { isPid, seconds: samples.seconds, nameFor: namer.nameFor, kindOf: namer.kindOf };

  const drafts = new Map<Bytes, Draft>();
  const refused: { draft: Draft; pairs: Sampled['pairs']; texts: Bytes[] }[] = [];
  for (const [name, { pairs, differs }] of all) {
    const draft: Draft = { races: pairs.some(isHuge) ? [] : racesIn(pairs, samples.overlaps) };
    // Lines whose order the user has left free need no group of ours.
    if (!differs && (draft.races.length === 0 || !pairs[0].details)) continue;
    drafts.set(name, draft);
    if (pairs.some(isHuge)) continue;
    const texts: Bytes[] = [];
    const isSame = pairs.every(({ actual }) => contentsEqual(actual, pairs[0].actual));
    for (const pair of isSame ? [pairs[0]] : pairs)
      texts.push(await merge(pair, testCase.isFile ? isMisread : undefined, draft.races));
    try {
      draft.united = unite(pairs[0], texts, evidence);
    } catch {
      refused.push({ draft, pairs, texts });
    }
  }
  // By now another line may have shown what kind of value it is.
  for (const { draft, pairs, texts } of refused)
    try {
      draft.united = unite(pairs[0], texts, evidence);
    } catch (error) {
      await showRuns(error, pairs);
    }
  for (const { united } of drafts.values())
    if (united) {
      united.text = namer.numbered(united.text);
      for (const lines of [united.varying, united.unchecked])
        lines.forEach((line, at) => (lines[at] = namer.numbered(line)));
    }
  return drafts;
}

/** What the placeholders of the new texts are in each run. */
async function namesInRuns({ outputs, alone }: Samples, drafts: Map<Bytes, Draft>): Promise<(Names | undefined)[]> {
  const names: (Names | undefined)[] = [];
  for (const run of alone.keys()) {
    const pairs = [...outputs].flatMap(([name, { pairs }]) => {
      const [pair, text] = [pairs[run], drafts.get(name)?.united?.text];
      return pair && text !== undefined ? { ...pair, expected: { label: pair.expected.label, text } } : (pair ?? []);
    });
    const named = pairs.filter(({ expected }) => hasNames(expected.text ?? ''));
    names.push(named.length > 0 ? await (await import('../../expect/bindings')).bindNames(named) : undefined);
  }
  return names;
}

async function proposeFor(testCase: CaseDescription, samples: Samples, recorded?: Recorded): Promise<Proposal> {
  const proposal: Proposal = { files: new Map(), updates: [], remarks: [] };
  const drafts = await draftAll(testCase, samples);
  const names = await namesInRuns(samples, drafts);
  for (const [name, { pairs, differs }] of samples.outputs) {
    const [pair] = pairs;
    const { races = [], united } = drafts.get(name) ?? {};
    const bound = pairs.map((each, run) => ({ ...each, names: names[run] }));
    if (united) united.text = withCallOrder(united.text, bound, races, samples.alone);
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

/** Adds to an `Unsteady` how the first run differs from another. */
async function showRuns(error: unknown, [first, ...others]: Sampled['pairs']): Promise<never> {
  if (!(error instanceof Unsteady) || error.evidence.startsWith('  run ')) throw error;
  const index = others.findLastIndex((other) => varies({ pairs: [first, other], differs: true }));
  const other = others[index];
  if (!other || isHuge(first) || isHuge(other)) throw error;
  const texts = [first, other].map(writtenAs);
  if (texts.some((text) => text.includes('\0'))) throw error;
  const [from = [], to = []] = texts.map(splitLines);
  const { findEdits } = await import('../../expect/edits');
  const header = formatHeader(`${first.name} of run 1`, `${first.name} of run ${index + 2}`);
  throw new Unsteady(error.message, header + formatHunks(from, to, findEdits(from, to), 0) + error.evidence);
}

function tellUpdate({ name, expected, actual }: Pair, label: Bytes): Bytes {
  const line = `${isPresent(expected) ? 'updated' : 'created'} ${visible(label)}`;
  if (name !== 'exit') return line;
  const [old, now] = [expected, actual].map((side) => visible(textOf(side).trim()));
  return `${line} (exit status ${old ? `${old} -> ` : ''}${now})`;
}
