import { dirname } from 'node:path';
import { Refusal, explain } from '../../system/errors';
import { makeDirectory, write } from '../../system/files';
import { absolute } from '../../system/invocation';
import { print } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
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

  const file = absolute(settings.junit, settings.cwd);
  emptyReports('--junit', [file]);
  return [junitReporter(plan.top, (xml) => write(file, xml)), ...main];
}

/** Before the run: a bad path is better known then, and an old report must not pass for this one's. */
export function emptyReports(option: string, files: readonly Bytes[]): void {
  try {
    for (const file of files) {
      makeDirectory(dirname(file));
      write(file, '');
    }
  } catch (error) {
    throw new Refusal(`${option} cannot write its ${files.length === 1 ? 'file' : 'files'}: ${explain(error)}`);
  }
}
