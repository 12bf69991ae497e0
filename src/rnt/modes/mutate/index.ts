import { toJsonLine } from '../../../inspect/calls';
import { Refusal } from '../../../system/errors';
import { realPath } from '../../../system/files';
import { absolute } from '../../../system/invocation';
import { print, warn } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { showWord, visible } from '../../../text/quote';
import { type Work, withSettings } from '../../engine/work';
import { optionsAmong } from '../../lint/cautions';
import { readingOf } from '../../lint/script-text';
import { NoIsolation } from '../../place/hosts';
import { emptyReports } from '../../report/choose';
import { withoutCommands } from '../../report/github';
import { printWarning } from '../../report/warnings';
import { refuseMissingCommand } from '../../suite/commands';
import { titleOf } from '../../suite/find';
import type { Plan } from '../../suite/plan';
import { projectOf } from '../../suite/project';
import { type Request, type Settings, readSettings } from '../../suite/settings';
import { findScripts } from '../coverage/scripts';
import type { Mode } from '../mode';
import { readWork } from '../run';
import { BatsCommand, isBats } from '../wrap/bats';
import { type PassedCase, adviceFor } from './advice';
import { toDocument, writeFiles } from './files';
import { WHOLE_RUNS, tryFiltered, withTestsNamed } from './filtered';
import { type FirstRun, runFirst } from './first-run';
import { withLanes } from './lanes';
import { findMutants, parsable } from './mutants';
import { type MutateOptions, readMutateOptions } from './options';
import { MutationReport, whyShort } from './report';
import { changedLines } from './since';
import { type MutantResult, Trials, statusOf } from './trials';
import { asSuite } from './wrapped';

const AT_RISK =
  'with --no-isolate, mutants run on this machine, in a copy of the project. A broken script can delete or change all else ' +
  'that you can: your home, the real .git and node_modules, what lies beside the project, and what the network reaches';

export const mode: Mode = {
  level: 80,
  command: (request, interrupt) =>
    mutate(request, interrupt).catch((error: unknown) => {
      if (!(error instanceof NoIsolation)) throw error;
      throw new Refusal(
        `${error.message}\n--mutate runs under --isolate, since a broken script can delete anything. On a throwaway machine, such as a container, give --no-isolate`,
      );
    }),
};

async function mutate(whole: Request, interrupt: AbortSignal): Promise<number> {
  const options = { ...readMutateOptions(whole.given), shard: readSettings(whole, whole.given).shard };
  // It shares out the mutants, and not the cases.
  const request = { ...whole, given: whole.given.without('--shard') };
  const guard = (settings: Settings): Settings => ({
    ...settings,
    // A suite that was not written for root keeps its user.
    isolate: options.inCopy ? false : settings.isolate || 'user',
    junit: undefined,
    options: settings.options.without('--repeat', '--coverage', '--coverage-dir', '--coverage-min'),
  });
  if (!request.given.has('--wrap')) {
    // A gate that has become an ARG would pass in CI. Without --mutate, such a line may be older than the option.
    const [misplaced] = optionsAmong(request, request.args);
    if (misplaced)
      throw new Refusal(`${showWord(misplaced)} stands after the suite, where it is no option; put it before`);
    const { plan, work } = await readWork(request, interrupt);
    return mutateIn(withSettings(work, guard), plan, [], options);
  }
  const settings = readSettings(request, request.given);
  refuseMissingCommand(settings);
  const command = [request.target, ...request.args];
  const bats = BatsCommand.open(command, settings.cwd);
  if (!bats && isBats(command)) printWarning(`bats has not listed its tests, ${WHOLE_RUNS}`);
  return asSuite(settings, bats?.words, (suite, args) => {
    const plan = { top: suite, isSingle: true, cases: suite.cases, labels: new Map(), args: [], warnings: [] };
    const work = { settings, suites: [suite], args, interrupt, changers: [] };
    return mutateIn(withSettings(work, guard), plan, command, options, bats);
  });
}

async function mutateIn(
  work: Work,
  plan: Plan,
  command: Bytes[],
  options: MutateOptions & Pick<Settings, 'shard'>,
  bats?: BatsCommand,
): Promise<number> {
  const { interrupt } = work;
  const { settings } = work;
  const { paths, since, min, shard, inCopy } = options;
  const [here, project] = [realPath(settings.cwd) ?? settings.cwd, projectOf(settings.cwd)];
  const dir = options.dir && absolute(options.dir, settings.cwd);
  // A revision that git does not know is better told before the tests run.
  if (since) changedLines(findScripts(paths, settings.cwd, () => false, '--mutate')[0] as Bytes, since);
  if (dir) emptyReports('--mutate-dir', [`${dir}/mutation.json`, `${dir}/mutation.html`]);
  if (inCopy) printWarning(AT_RISK);
  const places = [...(command.length > 0 ? [] : work.suites.map((suite) => realPath(suite.dir) ?? suite.dir)), here];
  const copyOf = inCopy ? places : undefined;
  const first = await runFirst(work, plan, command, copyOf, bats);
  if (!first) return 1;

  const { results, withheld } = chooseMutants(first, options);
  // All the tests of bats run in the one case that is its command.
  for (const tried of bats ? results : [])
    if (tried.reaching.length > 0) tried.untried = new Set(plan.cases.map(titleOf));
  const passedCases = new Map<Bytes, () => PassedCase>();
  const advise = (tried: MutantResult): Bytes | undefined => {
    if (command.length > 0 || statusOf(tried) !== 'survived') return undefined;
    const passed = tried.passed.flatMap((title) => passedCases.get(title)?.() ?? []);
    return adviceFor(tried.mutant, passed);
  };
  const report = new MutationReport(results, withheld, here, advise);
  const onProgress = ['dots', 'verbose'].includes(settings.reporter) ? report.progress : () => undefined;
  // One suite after another, so that each one's hooks enclose only its own cases.
  for (const suite of withSettings(work, (own) => ({ ...own, options: own.options.without('--retries') })).suites) {
    const titles = new Set(suite.cases.map(titleOf));
    const open = results.filter(({ caught, untried }) => !caught && [...untried].some((title) => titles.has(title)));
    const needed = new Set(open.flatMap(({ untried }) => [...untried]));
    const cases = suite.cases.filter((each) => needed.has(titleOf(each)));
    if (open.length === 0 || interrupt.aborted) continue;
    onProgress();
    if (readingOf(first.scripts.map(({ path }) => path))(suite.scripts['rnt.before']?.text ?? ''))
      printWarning(
        `${visible(suite.path)}/rnt.before seems to copy a script, and no mutant reaches that copy; make it in rnt.setup`,
      );
    // A wrapped command's case is in no copy of the project.
    const runsApart = command.length > 0 && settings.jobs > 1 ? true : undefined;
    const wanted = { ...work, runsApart, copyOf, suites: [{ ...suite, cases }] };
    await withLanes(wanted, first.scripts, Math.min(settings.jobs, open.length), async (lanes) => {
      const trials = new Trials(lanes, inCopy, interrupt, (tried) => onProgress(bats ? withTestsNamed(tried) : tried));
      if (bats) await tryFiltered(bats, open, { lanes, sharesMachine: inCopy, interrupt, onProgress });
      const rest = open.filter(({ untried }) => untried.size > 0);
      if (rest.length === 0 || interrupt.aborted) return;
      for (const each of cases)
        passedCases.set(titleOf(each), () => ({
          case: each,
          calls: trials.plain.get(titleOf(each))?.result.calls ?? [],
        }));
      await trials.run(cases.map(titleOf), rest);
      for (const title of trials.unreliable.keys())
        printWarning(
          `${visible(trials.tellUnreliable(title))}\n  so it catches nothing: it is flaky, needs another case, or reads the script, as git or a checksum does`,
        );
    });
  }

  const document = toDocument(results, project, advise);
  if (dir) writeFiles(dir, document);
  if (settings.reporter === 'json') print(toJsonLine(document));
  else if (settings.reporter !== 'github') report.end();
  else {
    withoutCommands(() => report.end());
    print(report.annotations(project));
  }
  const shortfall = min > 0 && whyShort(results, min, first.isPartial, since !== undefined || shard !== undefined);
  if (shortfall) warn(`rnt: error: ${shortfall}\n`);
  return shortfall ? 1 : 0;
}

/** One for each mutant that this run is to try, and the number of the changes that are not made. */
function chooseMutants(
  first: FirstRun,
  { extras, since, shard }: MutateOptions & Pick<Settings, 'shard'>,
): { results: MutantResult[]; withheld: number } {
  const isChanged = new Map(
    first.scripts.map((script) => [script, since ? changedLines(script.path, since) : () => true]),
  );
  const found = findMutants(first.scripts, extras).filter(({ script, line, change }) =>
    lineRange(line, script.lineOf(change.end)).some((each) => isChanged.get(script)?.(each)),
  );
  const safe = found.filter(({ change }) => !change.mayEmpty);
  const chosen = safe.filter((_, index) => !shard || index % shard.count === shard.index);
  const results = parsable(chosen).map((mutant): MutantResult => {
    const reaching = first.reaching(mutant.probe);
    return { mutant, reaching, untried: new Set(reaching), passed: [], doubts: [] };
  });
  return { results, withheld: found.length - safe.length };
}

const lineRange = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, index) => first + index);
