import { stat } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { ONE_AT_A_TIME, type Work, amongStandIns, casesOfWork } from '../../engine/work';
import { StandIns } from '../../place/stand-ins/stand-ins';
import { findCopies } from '../../place/stand-ins/traces';
import type { Result } from '../../report/reporter';
import { printWarning } from '../../report/warnings';
import { projectOf } from '../../suite/project';
import type { Mode } from '../mode';
import { ShellSwitch } from './switch';

/** `--shells` gives each run its shell, also in the project's scripts. It is described, and reported, by the real paths. */
export const mode: Mode = {
  level: 50,
  aroundSuites: (work, report, next) =>
    withShells(work, (outer, shells) =>
      amongStandIns(outer, [], async (inner) => {
        const { standIns, settings } = inner;
        if (!standIns || !shells) return next(inner, report);
        const started = stat(standIns.root)?.ctimeMs ?? 0;
        const real = new Map(casesOfWork(work).map((each) => [each.path, each] as const));

        if (settings.jobs < work.settings.jobs) printWarning(ONE_AT_A_TIME);
        const conclusion = await next(inner, (result) => {
          const { dir, suite } = real.get(result.case.path) ?? result.case;
          report({ ...withRealPaths(result, standIns.substitution.copy?.into), case: { ...result.case, dir, suite } });
        }).finally(() => standIns.bringBack(true).forEach(printWarning));
        shells.unreached(work.suites).forEach(printWarning);
        findCopies(projectOf(work.settings.cwd), started, standIns.probeDirectory.path).forEach(printWarning);
        return conclusion;
      }),
    ),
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

/** `into` stands before each path in a copy of the project. */
function withRealPaths(result: Result, into: Bytes | undefined): Result {
  if (!into) return result;
  const outside = (text: Bytes): Bytes => text.replaceAll(into, '');
  const { differences, problems, calls, notes, warnings, skipReason } = result;
  return {
    ...result,
    differences: differences.map((difference) => ({ ...difference, diff: outside(difference.diff) })),
    problems: problems.map((problem) => ({ ...problem, text: outside(problem.text) })),
    calls: calls.map(outside),
    notes: notes.map(outside),
    warnings: warnings.map(outside),
    skipReason: skipReason && outside(skipReason),
  };
}
