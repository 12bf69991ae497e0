import { explain } from '../../../system/errors';
import { isFile, readWhole } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { Job } from '../../engine/job';
import { runCase } from '../../engine/run-once';
import { type Turn, withJob } from '../../engine/turn';
import { judge, judgeBlessed, whyNotBlessed } from '../../engine/verdict';
import { withoutCarriageReturns } from '../../expect/equal';
import { fillIn } from '../../expect/values';
import { tryCase } from '../../report/publish';
import { headline } from '../../report/reporter';
import type { Result } from '../../report/result';
import type { CaseDescription, Variant } from '../../suite/case';
import { codeOfCase } from '../../suite/read';
import { propose, refuseShared } from './bless';
import { type Wish, commonText } from './common-text';

// `--update` of a case with several runs. They share its expected files, so a text must fit them all, chosen or not.

class Unfit extends Error {
  constructor(
    cause: Bytes,
    readonly lines: Bytes[] = [],
  ) {
    super(cause);
  }
}

/** `runs` are the chosen ones of one case, whose ids start at `id`. */
export async function updateRuns(turn: Turn, runs: readonly CaseDescription[], id: number): Promise<Result[]> {
  const tryAll = async (some: readonly CaseDescription[], keepsScratch: boolean): Promise<Result[]> => {
    const results: Result[] = [];
    for (const [index, run] of some.entries())
      if (!turn.interrupt.aborted) results.push(await tryCase(turn, run, id + index, keepsScratch));
    return results;
  };
  const tell = (results: Result[], told: Pick<Result, 'updates' | 'remarks'>): Result[] =>
    results.map((result, index) => (index === 0 ? { ...result, ...told } : result));
  const first = runs[0] as CaseDescription;
  const tried = await tryAll(runs, false);
  if (turn.interrupt.aborted || !tried.some(({ outcome }) => outcome === 'fail')) return tried;
  try {
    const { source, ...told } = await rewrite(turn, first, id);
    return tell(
      await tryAll(
        runs.map((run) => ({ ...run, source })),
        true,
      ),
      told,
    );
  } catch (error) {
    const remarks = [
      `nothing was written for ${visible(first.path)}: ${explain(error)}`,
      ...(error instanceof Unfit ? error.lines : []),
    ];
    return tell(tried, { updates: [], remarks });
  }
}

async function rewrite(
  turn: Turn,
  testCase: CaseDescription,
  id: number,
): Promise<Pick<Result, 'updates' | 'remarks'> & Pick<CaseDescription, 'source'>> {
  const { all } = testCase.variant as Variant;
  const silently = <T>(variant: Variant, use: (job: Job) => Promise<T>): Promise<T> =>
    withJob(turn, { ...testCase, variant }, id, async (own) => {
      const job = { ...own, scope: own.scope.another(), onCalls: undefined };
      return use(job).finally(() => (job.scope.destroy(false), job.form.finish(undefined)));
    });

  if (turn.workspace.shells?.isReadBy(codeOfCase(turn.suite.description, testCase)))
    throw new Unfit(
      'it seems to read a script, whose first line is another under --shells; update it with --no-shells',
    );

  const remarks = new Set<Bytes>();
  const proposals = new Map<Variant, Map<Bytes, Bytes>>();
  for (const variant of all)
    await silently(variant, async (job) => {
      const run = await runCase(job);
      const { outcome, mayBless } = judge(run);
      if (outcome === 'fail' && !mayBless) throw new Unfit(`${variant.label}: ${whyNotBlessed(run)}`);
      const proposed = mayBless ? await propose(job, run) : undefined;
      if (outcome === 'skip') remarks.add(`  note: ${variant.label} was skipped, so the text was not tried for it`);
      else proposals.set(variant, proposed?.texts ?? new Map<Bytes, Bytes>());
      const warnings = mayBless
        ? judgeBlessed(run).warnings.map((line) => `  note: ${variant.label} ${visible(line)}`)
        : [];
      for (const line of [...(proposed?.remarks ?? []), ...warnings]) remarks.add(line);
    });

  const texts = new Map<Bytes, Bytes>();
  const conflicts: Bytes[] = [];
  for (const name of new Set([...proposals.values()].flatMap((each) => [...each.keys()]))) {
    const old = oldText(testCase, name);
    const wishes = [...proposals].map(([variant, own]): Wish => [
      variant,
      own.get(name) ??
        fillIn(old ?? (name === 'exit.expected' ? '0\n' : ''), variant.values, name.startsWith('calls.')),
    ]);
    const found = commonText(name, old ?? '', wishes);
    if ('text' in found) texts.set(name, found.text);
    else conflicts.push(...found.conflict);
  }
  if (conflicts.length > 0) throw new Unfit('no one text fits all of its runs', conflicts);
  if (texts.size === 0) throw new Unfit('it passed when it ran again');

  for (const variant of all) {
    const verdict = judge(await silently(variant, (job) => runCase({ ...job, expectedTexts: texts })));
    if (verdict.outcome === 'fail') throw new Unfit(`with the new text, ${variant.label} fails: ${headline(verdict)}`);
  }
  for (const column of idleColumns(testCase, codeOfCase(turn.suite.description, testCase), texts))
    remarks.add(
      `  note: no script or expected file names the column ${column}; to check it, write \${${column}} in one`,
    );
  return silently(all[0] as Variant, async ({ form }) => {
    refuseShared(turn.workspace.readers, testCase, [...texts.keys()]);
    const updates = [...texts.keys()].map(
      (name) => `${oldText(testCase, name) === undefined ? 'created' : 'updated'} ${visible(form.side(name).label)}`,
    );
    return { source: await form.write(texts), updates, remarks: [...remarks] };
  });
}

/** The first may only name the rows, and one in capitals may be for the script under test. */
function idleColumns(testCase: CaseDescription, code: Bytes, texts: ReadonlyMap<Bytes, Bytes>): string[] {
  const expected = testCase.expectations.map((name) => (texts.has(name) ? '' : oldText(testCase, name)));
  const words = new Set([code, testCase.dialogue?.text, ...expected, ...texts.values()].join('\n').match(/\w+/g));
  return [...(testCase.variant?.values.keys() ?? [])].slice(1).filter((name) => /[a-z]/.test(name) && !words.has(name));
}

function oldText({ source, dir }: CaseDescription, name: Bytes): Bytes | undefined {
  if (source) return source.archive.sections.find((section) => section.name === name)?.content;
  return isFile(`${dir}/${name}`) ? withoutCarriageReturns(readWhole(`${dir}/${name}`)) : undefined;
}
