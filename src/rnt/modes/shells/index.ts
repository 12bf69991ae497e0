import { type Work, casesOfWork } from '../../engine/work';
import { StandIns } from '../../place/stand-ins/stand-ins';
import { printWarning } from '../../report/warnings';
import type { Mode } from '../mode';
import { ShellSwitch } from './switch';

/** `--shells` gives each run its shell, also in the project's scripts.  */
export const mode: Mode = {
  level: 50,
  aroundSuites: (work, report, next) =>
    withShells(work, async (outer, shells) => {
      const conclusion = await next(outer, report);
      shells?.unreached(work.suites).forEach(printWarning);
      return conclusion;
    }),
};

/** Adds to the work's stand-ins those that its shells need, if it has any. */
export async function withShells<T>(work: Work, use: (work: Work, shells?: ShellSwitch) => Promise<T>): Promise<T> {
  const { settings, suites } = work;
  if (!casesOfWork(work).some(({ variant }) => variant?.shell)) return use(work);
  const standIns = work.standIns ?? new StandIns(settings.jobs === 1);
  try {
    const shells = new ShellSwitch(standIns, suites, settings.cwd);
    const variables = { ...work.variables, [shells.variable]: '/bin/sh' };
    return await use({ ...work, standIns, variables, changers: [...work.changers, shells.changesFor] }, shells);
  } finally {
    if (!work.standIns) standIns.close();
  }
}
