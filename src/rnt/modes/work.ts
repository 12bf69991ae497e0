import { Refusal } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import { type Work, casesOfWork } from '../engine/work';
import { cautionsAbout, misplacedOptions } from '../lint/cautions';
import { readRuns } from '../lint/read';
import { printNote, printWarning } from '../report/warnings';
import { type CaseDescription, textsAt } from '../suite/case';
import { Configuration } from '../suite/configuration';
import { refuseNeedless } from '../suite/option-table';
import { type Plan, makePlan } from '../suite/plan';
import { suitesOf } from '../suite/runs';
import { idleSkipTags, selectRuns } from '../suite/select';
import type { Request } from '../suite/settings';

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
