import { dirname } from 'node:path';
import { Refusal, explain } from '../../system/errors';
import { makeDirectory, write } from '../../system/files';
import { absolute } from '../../system/invocation';
import { print } from '../../system/stdio';
import type { Suite } from '../find';
import type { Settings } from '../settings';
import { HumanReporter } from './human';
import { jsonReporter } from './json';
import { junitReporter } from './junit';
import type { Reporter } from './reporter';
import { tapReporter } from './tap';

export function chooseReporters(settings: Settings, suite: Suite, total: number): Reporter[] {
  const human = (): Reporter => new HumanReporter(settings, suite, total);
  const makers = {
    dots: human,
    verbose: human,
    tap: tapReporter,
    junit: () => junitReporter(suite, print),
    json: () => jsonReporter(suite),
  };
  const main = makers[settings.reporter]();
  if (!settings.junit) return [main];

  // Emptied now: a bad path is better known before the run, and an old report must not pass for this one's.
  const file = absolute(settings.junit, settings.cwd);
  try {
    makeDirectory(dirname(file));
    write(file, '');
  } catch (error) {
    throw new Refusal(`--junit cannot write its file: ${explain(error)}`);
  }
  return [junitReporter(suite, (xml) => write(file, xml)), main];
}
