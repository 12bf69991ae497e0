import { Refusal } from '../../../system/errors';
import { isDirectory, list, realPath, stat } from '../../../system/files';
import { type Bytes, splitLines } from '../../../text/bytes';
import { plural, visible } from '../../../text/quote';
import type { Job } from '../../engine/job';
import type { Run } from '../../engine/run';
import { comparePair } from '../../expect/compare';
import { filesEqual } from '../../expect/equal';
import { MAX_FILE, type Pair, isExpectation, textOf } from '../../expect/pair';
import { formatHeader, formatHunks } from '../../expect/unified';
import { Replacement, replaceAll } from '../../place/form/replace';
import type { Result } from '../../report/result';
import { type Case, inside } from '../../suite/find';
import { asExpected } from './merge';
import { tellLines } from './remarks';
import { type Sampled, Samples } from './samples';
import { type United, Unsteady, outputOf, racesIn, unite } from './unite';

/** For each real file, the expected files that stand for it in the cases that have run. Links let cases share one. */
export type Readers = Map<Bytes, Bytes[]>;

/** What the outputs were when `--new` recorded the case, by name. The new expected files must fit these too. */
export type Recorded = ReadonlyMap<Bytes, Pick<Pair, 'actual' | 'paths'>>;

type Told = Pick<Result, 'updates' | 'remarks'>;

export function noteReader(readers: Readers, testCase: Case): void {
  const files = testCase.isFile
    ? [testCase]
    : isDirectory(testCase.dir)
      ? list(testCase.dir)
          .filter(isExpectation)
          .map((name) => inside(testCase, name))
      : [];
  for (const { dir, path } of files) {
    const real = realPath(dir);
    if (real && !readers.get(real)?.includes(path)) readers.set(real, [...(readers.get(real) ?? []), path]);
  }
}

/** `--update`: runs the case again, and rewrites the expected files that differ, all or none. */
export const bless = (job: Job, run: Run, readers: Readers, recorded?: Recorded): Promise<Told> =>
  withSamples(job, run, async (samples) => {
    const told = await writeAll(job, samples, readers, recorded);
    noteReader(readers, job.case);
    return told;
  });

/** The texts that `bless` would write, by name. */
export const propose = (job: Job, run: Run): Promise<{ texts: Map<Bytes, Bytes>; remarks: Bytes[] }> =>
  withSamples(job, run, async (samples) => {
    const [texts, remarks]: [Map<Bytes, Bytes>, Bytes[]] = [new Map<Bytes, Bytes>(), []];
    for (const [name, sampled] of samples.outputs) {
      const change = await changeOf(job, samples, sampled);
      if (!change) continue;
      if (!change.united) throw new Refusal(`${visible(name)} would be too large`);
      texts.set(name, change.united.text);
      remarks.push(...tellLines(name, change.united, change.old));
    }
    return { texts, remarks };
  });

async function withSamples<T extends Pick<Told, 'remarks'>>(
  job: Job,
  run: Run,
  use: (samples: Samples) => Promise<T>,
): Promise<T> {
  const samples = new Samples(job, run);
  try {
    await samples.runAgain('first');
    // Two runs may agree in a digit by chance, and have held only one side of each race.
    if (samples.overlaps.length > 0 || [...samples.outputs.values()].some(varies)) await samples.runAgain('last');
    const told = await use(samples);
    if (samples.lingered !== undefined)
      told.remarks.push(`  note: only the first ${plural(samples.lingered, 'call')} were tried for races`);
    return told;
  } catch (error) {
    samples.restore();
    if (!(error instanceof Unsteady) || samples.overlaps.length === 0 || error.message.startsWith('the order'))
      throw error;
    const hint =
      'some calls run at the same time. If a fake has input that it does not read, its writer may meet a broken pipe: give that rule --stdin\n';
    throw new Unsteady(error.message, error.evidence + hint);
  } finally {
    samples.close();
  }
}

const isHuge = ({ actual: { file } }: Pair): boolean => file !== undefined && (stat(file)?.size ?? 0) > MAX_FILE;

const writtenAs = (pair: Pair): Bytes => asExpected(outputOf(pair), pair);

const varies = ({ pairs: [first, ...others], differs }: Sampled): boolean =>
  differs &&
  others.some(
    (other) =>
      !filesEqual(first.actual.file, other.actual.file) &&
      (isHuge(first) || isHuge(other) || writtenAs(first) !== writtenAs(other)),
  );

/** Undefined if an expected file stays as it is. An output that is huge is not united, but copied. */
async function changeOf(
  { form }: Job,
  samples: Samples,
  { pairs, differs }: Sampled,
): Promise<{ united?: United; old: Bytes } | undefined> {
  const races = pairs.some(isHuge) ? [] : racesIn(pairs, samples.overlaps);
  const united =
    (differs || races.length > 0) && !pairs.some(isHuge)
      ? await unite(pairs, races, samples.alone, form.isMisread).catch((error: unknown) => showRuns(error, pairs))
      : undefined;
  const old = united ? textOf(pairs[0].expected) : '';
  return !differs && (!united || united.text === old) ? undefined : { united, old };
}

function refuseRelied(readers: Readers, target: Bytes, label: Bytes): void {
  const other = readers.get(target)?.find((reader) => reader !== label);
  if (other)
    throw new Refusal(
      `cannot update ${visible(label)}: ${visible(other)} is the same file, ${visible(target)}, and this run has relied on it`,
    );
}

/** Throws if another case has read one of these files of a case's. */
export function refuseShared(readers: Readers, testCase: Case, names: readonly Bytes[]): void {
  for (const { dir, path } of testCase.isFile ? [testCase] : names.map((name) => inside(testCase, name)))
    refuseRelied(readers, realPath(dir) ?? '', path);
}

async function writeAll(job: Job, samples: Samples, readers: Readers, recorded?: Recorded): Promise<Told> {
  const { case: testCase, form } = job;
  if (testCase.isFile) refuseRelied(readers, realPath(testCase.dir) ?? '', testCase.path);

  const [names, updates, remarks]: [Bytes[], Bytes[], Bytes[]] = [[], [], []];
  await replaceAll(async (replacements) => {
    for (const [name, sampled] of samples.outputs) {
      const { pairs } = sampled;
      const [pair] = pairs;
      const change = await changeOf(job, samples, sampled);
      if (!change) {
        await checkRecorded(pair, recorded);
        continue;
      }

      const { united, old } = change;
      const { file, label } = form.side(name);
      const replacement = new Replacement(file, label);
      const { target, temporary } = replacement;
      refuseRelied(readers, target, label);
      replacements.push(replacement);
      const script = ['cmd', 'post'].find((each) => realPath(`${form.dir}/${each}`) === target);
      if (script) throw new Refusal(`cannot update ${visible(label)}: it is the same file as ${script}`);
      await replacement.fill(united ? undefined : pair.actual.file, () => (united as United).text);
      const expected = { file: temporary, label };
      for (const each of pairs)
        if (await comparePair({ ...each, expected }))
          await showRuns(new Unsteady(`no ${visible(name)} was found that fits every run`), pairs);
      await checkRecorded({ ...pair, expected }, recorded);

      const isOutside = target !== file && !target.startsWith(`${realPath(form.dir)}/`);
      names.push(name);
      updates.push(tellUpdate(pair, label) + (isOutside ? ` (a link to ${visible(target)}, outside the case)` : ''));
      if (united) remarks.push(...tellLines(name, united, old));
    }
  });
  await form.save(names);
  return { updates, remarks };
}

async function checkRecorded(pair: Pair, recorded?: Recorded): Promise<void> {
  const side = recorded?.get(pair.name);
  // The order is the replays' to tell. A fake with --stdin is logged later than the real command, and a recorder's two streams race.
  const reading = { kind: 'unordered', details: pair.details && 'none' } as const;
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
  const line = `${expected.file ? 'updated' : 'created'} ${visible(label)}`;
  if (name !== 'exit') return line;
  const [old, now] = [expected, actual].map((side) => visible(textOf(side).trim()));
  return `${line} (exit status ${old ? `${old} -> ` : ''}${now})`;
}
