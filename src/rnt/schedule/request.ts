import type { Parsed } from '../../options/parse';
import { Refusal } from '../../system/errors';
import { print } from '../../system/stdio';
import { makePlan } from '../find/plan';
import { selectCases } from '../find/select';
import { withCoverage } from '../coverage/option';
import { chooseReporters } from '../report/choose';
import { printWarning } from '../report/warnings';
import { runSuite } from './schedule';
import { Configuration } from '../settings/options-file';
import type { Request } from '../settings/read';

/** Runs or lists what a command line asks for, and gives the status. */
export async function runRequest(request: Request, parsed: Parsed, interrupt: AbortSignal): Promise<number> {
  const plan = makePlan(request);
  const configuration = new Configuration(request, parsed.options);
  const settings = configuration.ofSuite(plan.top);
  const isStrict = settings.strict || plan.cases.some(({ suite }) => configuration.ofSuite(suite).strict);
  if (request.entry === 'rnt' && isStrict && plan.warnings.length > 0)
    throw new Refusal(plan.warnings.map((line) => `strict: ${line}`).join('\nrnt: error: '));
  if (request.entry === 'rnt') plan.warnings.forEach(printWarning);

  plan.cases = selectCases(plan.cases, settings);
  // Now, so that a bad rnt.options stops the run before any case has started.
  const all = [settings, ...plan.cases.map((testCase) => configuration.ofCase(testCase))];
  if (parsed.has('--allow') && !all.some(({ allowed }) => allowed)) throw new Refusal('--allow goes with --sandbox');
  if (!parsed.has('--list'))
    return withCoverage(settings, plan.cases, [], (coverage) =>
      runSuite(configuration, plan, chooseReporters(settings, plan, parsed), interrupt, coverage),
    );
  print(plan.cases.map(({ path }) => `${path}\n`).join(''));
  return 0;
}
