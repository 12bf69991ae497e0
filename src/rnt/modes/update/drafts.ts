import { type Bytes, splitLines } from '../../../text/bytes';
import { bytesOf, contentsEqual, sizeOf } from '../../expect/content';
import type { Range } from '../../expect/groups';
import { type Names, hasNames } from '../../expect/names';
import { MAX_FILE, type Pair } from '../../expect/pair';
import { formatHeader, formatHunks } from '../../expect/unified';
import { isMisread } from '../../suite/archive';
import type { CaseDescription } from '../../suite/case';
import { asExpected, merge } from './merge';
import { Namer } from './namer';
import { racesIn } from './racing';
import { DURATION } from './remarks';
import type { Sampled, Samples } from './samples';
import { type United, unite } from './unite';
import { Unsteady } from './unsteady';
import { fitsInRun } from './value-kinds';

const isHuge = ({ actual }: Pair): boolean => sizeOf(actual) > MAX_FILE;

const writtenAs = (pair: Pair): Bytes => asExpected(bytesOf(pair.actual), pair);

export const varies = ({ pairs: [first, ...others], differs }: Sampled): boolean =>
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

export async function draftAll(testCase: CaseDescription, samples: Samples): Promise<Map<Bytes, Draft>> {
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
    // Of the outputs that agreed in every run, only racing calls get a group.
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
      // Where one duration varies, the others have been the same by chance.
      if (united.varying.some((line) => line.includes('<duration:')))
        united.text = united.text.replace(new RegExp(DURATION, 'gi'), (found) =>
          fitsInRun(found, evidence) ? '<duration:any>' : found,
        );
      united.text = namer.numbered(united.text);
      for (const lines of [united.varying, united.unchecked])
        lines.forEach((line, at) => (lines[at] = namer.numbered(line)));
    }
  return drafts;
}

/** What the placeholders of the new texts are in each run. */
export async function namesInRuns(
  { outputs, alone }: Samples,
  drafts: Map<Bytes, Draft>,
): Promise<(Names | undefined)[]> {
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

/** Adds to an `Unsteady` how the first run differs from another. */
export async function showRuns(error: unknown, [first, ...others]: Sampled['pairs']): Promise<never> {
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
