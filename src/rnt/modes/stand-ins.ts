import { stat } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { ONE_AT_A_TIME, type Work, amongStandIns, casesOfWork } from '../engine/work';
import type { StandIns } from '../place/stand-ins/stand-ins';
import { findCopies } from '../place/stand-ins/traces';
import type { Result } from '../report/reporter';
import { printWarning } from '../report/warnings';
import { projectOf } from '../suite/project';
import type { Pass } from './mode';

/** Runs a pass where the work's scripts have their stand-ins, and reports it by the real paths. */
export const passAmongStandIns = (work: Work, report: (result: Result) => void, pass: Pass): ReturnType<Pass> =>
  amongStandIns(work, [], async (inner) => {
    const standIns = inner.standIns as StandIns;
    const started = stat(standIns.root)?.ctimeMs ?? 0;
    const real = new Map(casesOfWork(work).map((each) => [each.path, each] as const));
    if (inner.settings.jobs < work.settings.jobs) printWarning(ONE_AT_A_TIME);
    const conclusion = await pass(inner, (result) => {
      const { dir, suite } = real.get(result.case.path) ?? result.case;
      report({ ...withRealPaths(result, standIns.substitution.copy?.into), case: { ...result.case, dir, suite } });
    }).finally(() => standIns.bringBack(true).forEach(printWarning));
    findCopies(projectOf(work.settings.cwd), started, standIns.probeDirectory.path).forEach(printWarning);
    return conclusion;
  });

/** `into` stands before each path in a copy of the project. */
function withRealPaths(result: Result, into: Bytes | undefined): Result {
  if (!into) return result;
  const outside = (text: Bytes): Bytes => text.replaceAll(into, '');
  const { differences, problems, calls, notes, warnings, skipReason } = result;
  return {
    ...result,
    differences: differences.map((difference) => ({ ...difference, diff: outside(difference.diff) })),
    problems: problems.map((problem) => ({
      ...problem,
      text: outside(problem.text),
      processes: problem.processes?.map(outside),
    })),
    calls: calls.map(result.spell).map(outside),
    notes: notes.map(outside),
    warnings: warnings.map(outside),
    skipReason: skipReason && outside(skipReason),
  };
}
