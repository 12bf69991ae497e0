import type { Parsed } from '../../options/parse';
import { Refusal } from '../../system/errors';
import { print } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { runSuites } from '../engine/schedule';
import type { Work } from '../engine/workspace';
import { cautionsAbout, misplacedOptions } from '../lint/cautions';
import { chooseReporters } from '../report/choose';
import { printWarning } from '../report/warnings';
import { Configuration } from '../suite/configuration';
import { titleOf } from '../suite/find';
import { type Plan, makePlan } from '../suite/plan';
import { readRuns, suitesOf } from '../suite/runs';
import { idleSkipTags, selectRuns } from '../suite/select';
import type { Request } from '../suite/settings';
import { withCoverage } from './coverage/option';

/** Runs or lists what a command line asks for, and gives the status. */
export async function runRequest(request: Request, parsed: Parsed, interrupt: AbortSignal): Promise<number> {
  const { plan, work } = await readWork(request, parsed);
  if (parsed.has('--list')) {
    print(plan.cases.map((run) => `${titleOf(run)}\n`).join(''));
    return 0;
  }
  return withCoverage(work.settings, plan.cases, [], (coverage) =>
    runSuites({ ...work, coverage }, chooseReporters(work.settings, plan, parsed), interrupt),
  );
}

/** Reads the runs that are chosen, and says or refuses all that can be before any starts. */
export async function readWork(request: Request, parsed: Parsed): Promise<{ plan: Plan; work: Work }> {
  const found = makePlan(request);
  const configuration = new Configuration(request, parsed.options);
  const settings = configuration.ofSuite(found.top);
  const caution = (lines: Bytes[], isStrict: boolean): void => {
    if (request.entry !== 'rnt') return;
    if (isStrict && lines.length > 0) throw new Refusal(lines.map((line) => `strict: ${line}`).join('\nrnt: error: '));
    lines.forEach(printWarning);
  };
  const isStrict = settings.strict || found.cases.some(({ suite }) => configuration.ofSuite(suite).strict);
  caution([...found.warnings, ...(request.entry === 'rnt' ? misplacedOptions(parsed, found.args) : [])], isStrict);

  const candidates = readRuns(configuration, found.cases);
  const suites = suitesOf(selectRuns(candidates, found.labels, settings));
  const runs = suites.flatMap(({ cases }) => cases);
  const plan = { ...found, cases: runs, isSingle: found.isSingle && runs.length === 1 };
  caution(idleSkipTags(candidates, settings), isStrict);
  const all = [settings, ...runs.map((run) => run.settings)];
  if (parsed.has('--allow') && !all.some(({ allowed }) => allowed)) throw new Refusal('--allow goes with --sandbox');
  const work = { settings, suites, args: plan.args };
  if (parsed.has('--list')) return { plan, work };
  const dialogues = [...new Map(runs.flatMap((run) => (run.dialogue ? [[run.dir, run]] : []))).values()];
  if (dialogues.length > 0) (await import('../terminal/index')).checkDialogues(dialogues);
  caution(
    cautionsAbout(suites, plan.top, configuration),
    all.some(({ strict }) => strict),
  );
  return { plan, work };
}
