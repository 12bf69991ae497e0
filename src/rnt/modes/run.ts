import { now } from '../../system/clock';
import { Refusal, tolerate } from '../../system/errors';
import { print } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { type Changes, combine } from '../engine/changes';
import { failedRun } from '../engine/run';
import { type Trial, trialOf } from '../engine/run-once';
import { type Agenda, schedule } from '../engine/schedule';
import type { Turn } from '../engine/turn';
import { type Work, casesOfWork } from '../engine/work';
import type { Workspace } from '../engine/workspace';
import { cautionsAbout, misplacedOptions } from '../lint/cautions';
import { readRuns } from '../lint/read';
import { chooseReporters } from '../report/choose';
import { Publisher } from '../report/publish';
import {
  type Outcome,
  type Reporter,
  type Result,
  addToTotals,
  emptyTotals,
  exitStatus,
  resultOf,
} from '../report/reporter';
import { printNote, printWarning } from '../report/warnings';
import { type CaseDescription, textsAt } from '../suite/case';
import { Configuration } from '../suite/configuration';
import { type Case, nameOf, titleOf } from '../suite/find';
import { isOn, refuseNeedless } from '../suite/option-table';
import { type Plan, makePlan } from '../suite/plan';
import { idleSkipTags, selectRuns, suitesOf } from '../suite/select';
import type { Request } from '../suite/settings';
import { type Loaded, type Pass, modesOf } from './mode';

/** Reads the runs that are chosen, and says or refuses all that can be before any starts. */
export async function readWork(request: Request, interrupt: AbortSignal): Promise<{ plan: Plan; work: Work }> {
  const { entry, given } = request;
  const found = makePlan(request);
  const configuration = new Configuration(request);
  const settings = configuration.ofSuite(found.top);
  const caution = (lines: Bytes[], isStrict: boolean): void => {
    if (!entry.advises) return;
    if (isStrict && lines.length > 0) throw new Refusal(lines.map((line) => `strict: ${line}`).join('\nrnt: error: '));
    lines.forEach(printWarning);
  };
  const isStrict = settings.strict || found.cases.some(({ suite }) => configuration.ofSuite(suite).strict);
  caution([...found.warnings, ...(entry.takesOptions ? misplacedOptions(request, found.args) : [])], isStrict);

  const candidates = readRuns(configuration, found.cases);
  const suites = suitesOf(selectRuns(candidates, found.labels, settings));
  const runs = casesOfWork({ suites });
  const plan = { ...found, cases: runs, isSingle: found.isSingle && runs.length === 1 };
  caution(idleSkipTags(candidates, settings), isStrict);
  const all = [settings, ...runs.map((run) => run.settings)];
  if (given.has('--allow') && runs.length > 0 && !all.some(({ allowed }) => allowed))
    throw new Refusal('--allow goes with --sandbox');
  const work = { settings, suites, args: plan.args, interrupt, changers: [] };
  if (given.has('--list')) return { plan, work };
  refuseNeedless(settings.table, settings.options);
  const changers = await changersFor(runs);
  caution(
    cautionsAbout(suites, plan.top, configuration),
    all.some(({ strict }) => strict),
  );
  if (entry.advises) suites.flatMap(({ findings }) => textsAt(findings, 'note')).forEach(printNote);
  return { plan, work: { ...work, changers } };
}

/** Gives a terminal to the cases that have a dialogue. */
export const changersFor = async (runs: readonly CaseDescription[]): Promise<Work['changers']> =>
  runs.some(({ dialogue }) => dialogue) ? [(await import('../terminal/index')).forDialogues(runs)] : [];

/** Runs or lists what a command line asks for, and gives the status. */
export async function runRequest(request: Request, interrupt: AbortSignal): Promise<number> {
  const { plan, work } = await readWork(request, interrupt);
  if (!request.given.has('--list')) return runSuites(work, chooseReporters(work.settings, plan));
  print(plan.cases.map((run) => `${titleOf(run)}\n`).join(''));
  return 0;
}

/** Runs the cases through their modes, and reports them. Gives the run's status. */
export async function runSuites(work: Work, reporters: Reporter[]): Promise<number> {
  const started = now();
  const totals = emptyTotals();
  const reported = new Set<Bytes>();
  let status = 0;
  const tellEach = (tell: (reporter: Reporter) => void): void => {
    // The signal may have ended our reader too, and the report in a file must still be written.
    for (const reporter of reporters) tolerate(work.interrupt.aborted ? ['EPIPE', 'EIO'] : [], () => tell(reporter));
  };
  const report = (result: Result): void => {
    if (work.interrupt.aborted && !work.settings.entry.explains) return;
    reported.add(titleOf(result.case));
    addToTotals(totals, result);
    status = exitStatus(result) || status;
    tellEach((reporter) => reporter.result(result));
  };
  const running = (cases: readonly Case[]): void => tellEach((reporter) => reporter.running?.(cases.map(nameOf)));
  const conclusion = await passThrough(await modesOf(work), running)(work, report);
  running([]);
  totals.seconds = now() - started;
  if (work.interrupt.aborted) totals.notRun = casesOfWork(work).filter((each) => !reported.has(titleOf(each))).length;
  if (!work.interrupt.aborted || work.settings.entry.explains)
    tellEach((reporter) => reporter.end(totals, conclusion?.coverage));
  if (work.interrupt.aborted) return 1;
  const asked = conclusion?.tell() ?? 0;
  return status || asked;
}

/** A pass in which each case goes through these modes, and is published. */
export function passThrough(modes: readonly Loaded[], running?: Agenda<Result>['running']): Pass {
  const plain: Pass = (work, report) => publishAll(work, modes, report, running);
  return modes.reduce<Pass>(
    (next, mode) => (work, report) => mode.aroundSuites?.(work, report, next) ?? next(work, report),
    async (work, report) =>
      work.standIns ? (await import('./stand-ins')).passAmongStandIns(work, report, plain) : plain(work, report),
  );
}

async function publishAll(
  work: Work,
  modes: readonly Loaded[],
  report: (result: Result) => void,
  running: Agenda<Result>['running'],
): Promise<undefined> {
  let publisher: Publisher | undefined;
  const agendaFor = (workspace: Workspace): Agenda<Result> => {
    const own = (publisher = new Publisher(workspace));
    return {
      async take(turn) {
        const started = now();
        const outcome = await throughModes(turn, modes, (changes) => own.run(turn, changes));
        return Object.assign(own.publish(turn, outcome), { seconds: now() - started });
      },
      failed: resultOf,
      report,
      isLast: ({ outcome }) => work.settings.bail && outcome === 'fail',
      running,
    };
  };
  await schedule(work, agendaFor).finally(() => publisher?.close());
  return undefined;
}

export function throughModes(
  turn: Turn,
  modes: readonly Loaded[],
  run: (changes: Changes) => Promise<Trial>,
): Promise<Outcome> {
  const own = turn.suite.halted
    ? []
    : modes.filter((mode) => mode.aroundCase && isOn(turn.case.settings.options, mode.flag));
  const from = (index: number, changes: Changes): Promise<Outcome> =>
    own[index]?.aroundCase?.(turn, (more = {}) => from(index - 1, combine(changes, more))) ?? run(changes);
  return from(own.length - 1, {}).catch((error: unknown) => trialOf(failedRun(error)));
}
