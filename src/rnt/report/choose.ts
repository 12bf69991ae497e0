import { dirname } from 'node:path';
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

export const REPORTERS = ['dots', 'verbose', 'tap', 'junit', 'json', 'github'] as const;

export function chooseReporters(settings: Settings, plan: Plan): Reporter[] {
  const human = (): Reporter => new HumanReporter(settings, plan);
  const makers = {
    dots: human,
    verbose: human,
    github: () => githubReporter(human(), settings.cwd),
    tap: tapReporter,
    junit: () => junitReporter(plan.top, print),
    json: () => jsonReporter(plan.top),
  };

  const main = [
    makers[settings.reporter as (typeof REPORTERS)[number]](),
    ...(settings.entry.advises ? [warningsReporter()] : []),
  ];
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
