import { dirname } from 'node:path';
import type { Parsed } from '../../options/parse';
import { Refusal, explain } from '../../system/errors';
import { makeDirectory, write } from '../../system/files';
import { absolute } from '../../system/invocation';
import { print } from '../../system/stdio';
import type { Plan } from '../suite/plan';
import type { Settings } from '../suite/settings';
import { githubReporter } from './github';
import { HumanReporter } from './human';
import { jsonReporter } from './json';
import { junitReporter } from './junit';
import type { Reporter } from './reporter';
import { tapReporter } from './tap';
import { warningsReporter } from './warnings';

export function chooseReporters(settings: Settings, plan: Plan, given: Parsed): Reporter[] {
  const human = (): Reporter => new HumanReporter(settings, plan, given);
  const makers = {
    dots: human,
    verbose: human,
    github: () => githubReporter(human(), settings.cwd),
    tap: tapReporter,
    junit: () => junitReporter(plan.top, print),
    json: () => jsonReporter(plan.top),
  };
  // The original entry points give no warnings.
  const main = [makers[settings.reporter](), ...(settings.entry === 'rnt' ? [warningsReporter()] : [])];
  if (!settings.junit) return main;

  // Emptied now: a bad path is better known before the run, and an old report must not pass for this one's.
  const file = absolute(settings.junit, settings.cwd);
  try {
    makeDirectory(dirname(file));
    write(file, '');
  } catch (error) {
    throw new Refusal(`--junit cannot write its file: ${explain(error)}`);
  }
  return [junitReporter(plan.top, (xml) => write(file, xml)), ...main];
}
