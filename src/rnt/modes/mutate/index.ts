import { toJsonLine } from '../../../inspect/calls';
import type { Parsed } from '../../../options/parse';
import { realPath } from '../../../system/files';
import { absolute } from '../../../system/invocation';
import { print, warn } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { Work } from '../../engine/workspace';
import { readingOf } from '../../lint/readers';
import { withoutCommands } from '../../report/github';
import { printWarning } from '../../report/warnings';
import type { SuiteDescription } from '../../suite/case';
import { titleOf } from '../../suite/find';
import type { Plan } from '../../suite/plan';
import { projectOf } from '../../suite/project';
import { type Request, type Settings, readSettings } from '../../suite/settings';
import { findScripts } from '../coverage/scripts';
import { percentOf } from '../coverage/summary';
import { readWork } from '../work';
import { type Witness, adviceFor } from './advice';
import { emptyFiles, toDocument, writeFiles } from './files';
import { type FirstRun, runFirst } from './first-run';
import { withLanes } from './lanes';
import { findMutants, parsable } from './mutants';
import { type Wishes, readWishes } from './options';
import { MutationReport, scoreOf } from './report';
import { changedLines } from './since';
import { type Fate, Trials, statusOf } from './trials';
import { asSuite } from './wrapped';

// The way in. This folder has a bundle of its own, so a run without --mutate loads none of it.

const AT_RISK =
  'with --no-isolate, mutants run on this machine, in a copy of the project. A broken script can delete or change all else ' +
  'that you can: your home, the real .git and node_modules, what lies beside the project, and what the network reaches';

/** `rnt --mutate`. Gives the status. */
export async function mutate(request: Request, parsed: Parsed, interrupt: AbortSignal): Promise<number> {
  const wishes = readWishes(parsed);
  const { inCopy } = wishes;
  // It shares out the mutants, and not the cases.
  const given = parsed.without('--shard');
  const guard = (settings: Settings): Settings => ({
    ...settings,
    // A suite that was not written for root keeps its user.
    isolate: inCopy ? false : settings.isolate || 'user',
    repeat: 1,
    junit: undefined,
    coverage: { paths: wishes.paths, excluded: settings.coverage.excluded, inCopy, option: '--mutate' },
  });
  const run = ({ settings, suites, args }: Work, plan: Plan, command: Bytes[]): Promise<number> => {
    const work = { settings: guard(settings), suites: withSettings(suites, guard), args };
    return mutateIn(work, plan, command, { ...wishes, shard: readSettings(request, parsed).shard }, given, interrupt);
  };
  if (!parsed.has('--wrap')) {
    const { plan, work } = await readWork(request, given);
    return run(work, plan, []);
  }
  const settings = readSettings(request, given);
  return asSuite(settings, (suite, args) => {
    const plan = { top: suite, isSingle: true, cases: suite.cases, labels: new Map(), args: [], warnings: [] };
    return run({ settings, suites: [suite], args }, plan, [request.target, ...request.args]);
  });
}

const withSettings = (
  suites: readonly SuiteDescription[],
  change: (settings: Settings) => Settings,
): SuiteDescription[] =>
  suites.map((suite) => ({
    ...suite,
    cases: suite.cases.map((each) => ({ ...each, settings: change(each.settings) })),
  }));

async function mutateIn(
  work: Work,
  plan: Plan,
  command: Bytes[],
  wishes: Wishes & Pick<Settings, 'shard'>,
  parsed: Parsed,
  interrupt: AbortSignal,
): Promise<number> {
  const { settings } = work;
  const { paths, since, min, shard, inCopy } = wishes;
  const [here, project] = [realPath(settings.cwd) ?? settings.cwd, projectOf(settings.cwd)];
  const dir = wishes.dir && absolute(wishes.dir, settings.cwd);
  // A revision that git does not know is better told before the tests run.
  if (since) changedLines(findScripts(paths, settings.cwd, () => false, '--mutate')[0] as Bytes, since, settings);
  if (dir) emptyFiles(dir);
  if (inCopy) printWarning(AT_RISK);
  const first = await runFirst(work, plan, command, parsed, interrupt);
  if (!first) return 1;

  const { fates, withheld } = chooseFates(first, wishes, settings);
  const witnesses = new Map<Bytes, () => Witness>();
  const advise = (fate: Fate): Bytes | undefined => {
    if (command.length > 0 || statusOf(fate) !== 'survived') return undefined;
    const passed = fate.passed.flatMap((title) => witnesses.get(title)?.() ?? []);
    return adviceFor(fate.mutant, passed);
  };
  const report = new MutationReport(fates, withheld, here, advise);
  const onProgress = ['dots', 'verbose'].includes(settings.reporter) ? report.progress : () => undefined;
  const places = [...(command.length > 0 ? [] : work.suites.map((suite) => realPath(suite.dir) ?? suite.dir)), here];
  const copyOf = inCopy ? { places, scripts: first.scripts.map(({ path }) => path) } : undefined;
  // One suite after another, so that each one's hooks enclose only its own cases.
  for (const suite of withSettings(work.suites, (own) => ({ ...own, retries: 0 }))) {
    const titles = new Set(suite.cases.map(titleOf));
    const open = fates.filter(({ caught, reaching }) => !caught && reaching.some((title) => titles.has(title)));
    const needed = new Set(open.flatMap(({ reaching }) => reaching));
    const cases = suite.cases.filter((each) => needed.has(titleOf(each)));
    if (open.length === 0 || interrupt.aborted) continue;
    onProgress();
    if (readingOf(first.scripts.map(({ path }) => path))(suite.scripts['rnt.before']?.text ?? ''))
      printWarning(
        `${visible(suite.path)}/rnt.before seems to copy a script, and no mutant reaches that copy; make it in rnt.setup`,
      );
    // A wrapped command's case is in no copy of the project.
    const overlaps = command.length > 0 && settings.jobs > 1 ? true : undefined;
    const wanted = { work: { ...work, overlaps, suites: [{ ...suite, cases }] }, copyOf, interrupt };
    await withLanes(wanted, Math.min(settings.jobs, open.length), async (lanes) => {
      const trials = new Trials(lanes, inCopy, interrupt, onProgress);
      for (const each of cases)
        witnesses.set(titleOf(each), () => ({
          case: each,
          calls: trials.plain.get(titleOf(each))?.result.calls ?? [],
        }));
      await trials.run(cases.map(titleOf), open);
      for (const title of trials.unreliable.keys())
        printWarning(
          `${visible(trials.tellUnreliable(title))}\n  so it catches nothing: it is flaky, needs another case, or reads the script, as git or a checksum does`,
        );
    });
  }

  const document = toDocument(fates, project, advise);
  if (dir) writeFiles(dir, document);
  if (settings.reporter === 'json') print(toJsonLine(document));
  else if (settings.reporter !== 'github') report.end();
  else {
    withoutCommands(() => report.end());
    print(report.annotations(project));
  }
  const shortfall = min > 0 && whyShort(fates, min, first.isPartial, since !== undefined || shard !== undefined);
  if (shortfall) warn(`rnt: error: ${shortfall}\n`);
  return shortfall ? 1 : 0;
}

/** One for each mutant that this run is to try, and the number of the changes that are not made. */
function chooseFates(
  first: FirstRun,
  { extras, since, shard }: Wishes & Pick<Settings, 'shard'>,
  request: Request,
): { fates: Fate[]; withheld: number } {
  const isChanged = new Map(
    first.scripts.map((script) => [script, since ? changedLines(script.path, since, request) : () => true]),
  );
  const found = findMutants(first.scripts, extras).filter(({ script, line, change }) =>
    lineRange(line, script.lineOf(change.end)).some((each) => isChanged.get(script)?.(each)),
  );
  const safe = found.filter(({ change }) => !change.mayEmpty);
  const chosen = safe.filter((_, index) => !shard || index % shard.count === shard.index);
  const fates = parsable(chosen).map((mutant): Fate => {
    const reaching = first.reaching(mutant.probe);
    return { mutant, reaching, untried: new Set(reaching), passed: [], doubts: [] };
  });
  return { fates, withheld: found.length - safe.length };
}

const lineRange = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, index) => first + index);

function whyShort(fates: readonly Fate[], min: number, isPartial: boolean, mayBeNone: boolean): Bytes | undefined {
  const score = scoreOf(fates);
  if (score.covered * 100 < min * score.total)
    return `the score is ${percentOf(score)}%, and --mutate-min wants ${min}%`;
  if (isPartial)
    return '--mutate-min cannot be checked, since a script is not mutated; mend it, or give it to --coverage-exclude';
  return fates.length === 0 && !mayBeNone ? '--mutate-min cannot be checked, since there is no mutant' : undefined;
}
