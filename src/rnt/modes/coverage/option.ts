import { shellArguments, waitFor } from '../../../system/child';
import { Refusal } from '../../../system/errors';
import { dieBy } from '../../../system/signals';
import { print, warn } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { cite } from '../../../text/quote';
import { printWarning } from '../../report/warnings';
import { candidatesFor, isProgram } from '../../suite/commands';
import type { Case } from '../../suite/find';
import type { Settings } from '../../suite/settings';
import type { Coverage, Measurement } from './index';

/** As a shell says it. */
const NOT_FOUND = 127;

/** Runs `work` with the scripts instrumented, if the settings ask for that. */
export async function withCoverage<T>(
  settings: Settings,
  cases: Case[],
  command: readonly Bytes[],
  work: (coverage?: Coverage) => Promise<T>,
): Promise<T> {
  const { paths, excluded, dir, min } = settings.coverage;
  const given = dir !== undefined ? 'dir' : min !== undefined ? 'min' : excluded.length > 0 && 'exclude';
  if (paths.length === 0 && given) throw new Refusal(`--coverage-${given} goes with --coverage`);
  if (paths.length === 0) return work();
  const coverage = (await import('./index')).startCoverage(settings, cases, command);
  try {
    return await work(coverage);
  } finally {
    coverage.close();
  }
}

/** Prints the table, on stderr if stdout is for a program. Gives the status that the coverage asks for. */
export function tellCoverage({ table, shortfall, warnings }: Measurement, { reporter }: Settings): number {
  (['dots', 'verbose', 'github'].includes(reporter) ? print : warn)(`\n${table}`);
  warnings.forEach(printWarning);
  if (shortfall) warn(`rnt: error: ${shortfall}\n`);
  return shortfall ? 1 : 0;
}

export function refuseMissingCommand({ target, vars, cwd }: Settings): void {
  if (!candidatesFor(target, vars.PATH ?? '', cwd).some(isProgram))
    throw new Refusal(`--wrap cannot find the command ${cite(target)}`, NOT_FOUND);
}

/** `--wrap COMMAND...`: measures another runner, and ends as it did. */
export async function measureCommand(settings: Settings): Promise<number> {
  if (settings.coverage.paths.length === 0)
    throw new Refusal('--wrap goes with --coverage or --mutate, which must stand before the command');
  refuseMissingCommand(settings);
  const command = [settings.target, ...settings.args];
  const { status, signal } = await withCoverage(settings, [], command, async (coverage) => {
    const { standIns, start, awaitRest } = coverage as Coverage;
    start([]);
    const { inside } = standIns.substitution;
    const view = standIns.newView();
    const { entrance } = view;
    coverage?.collectorFor(view);
    const bringBack = (): void => standIns.substitution.bringBack(standIns.meeting.path, false).forEach(printWarning);
    const ending = await waitFor(
      [...entrance, '/bin/sh', ...shellArguments('rnt', {}, command.map(inside))],
      settings.vars,
    ).finally(() => awaitRest().then(bringBack));
    const short = ending.signal ? 0 : tellCoverage(await (coverage as Coverage).finish(), settings);
    return { ...ending, status: ending.status || short };
  });
  return signal ? dieBy(signal) : status;
}
