import type { Bytes } from '../../../text/bytes';
import type { Pass } from '../../engine/among-stand-ins';
import type { Verdict } from '../../engine/verdict';
import type { Work } from '../../engine/workspace';
import { failureDetails } from '../../report/reporter';
import type { Result } from '../../report/result';
import type { CaseDescription, SuiteDescription, SuiteFiles } from '../../suite/case';
import { titleOf } from '../../suite/find';
import { codeOfCase, textsOf } from '../../suite/read';
import type { Coverage } from './index';

// A run under --coverage. No verdict and no update may rest on the probes, so each case that may is run again without.

export const ONLY_WITHOUT_PROBES =
  'failed under --coverage and passed without, so it is flaky, or its coverage may fall short';

/** Whether the verdict of a measured run may rest on the probes, or leads to an update. Another run could hide any other failure. */
export function isDoubted(verdict: Verdict, testCase: CaseDescription, suite: SuiteFiles, coverage: Coverage): boolean {
  const { outcome, isFinal, problems } = verdict;
  // What must never happen has happened either way.
  if (isFinal || !testCase.scripts.cmd) return false;
  if (coverage.isReadBy(codeOfCase(suite, testCase))) return true;
  // Probes slow a loop down.
  const mayBeSlow = problems.some(({ kind }) => kind === 'unfinished');
  return (
    (outcome === 'fail' || outcome === 'xfail') &&
    (testCase.settings.update ||
      mayBeSlow ||
      coverage.mayExplain(failureDetails({ ...verdict, notes: [], readme: undefined })))
  );
}

export async function runMeasured(
  work: Work,
  coverage: Coverage,
  pass: Pass,
  report: (result: Result) => void,
  interrupt: AbortSignal,
): Promise<void> {
  const cases = new Map(
    work.suites.flatMap((suite) => suite.cases.map((each) => [titleOf(each), { suite, each }] as const)),
  );
  const believed = new Set<Bytes>();
  let hasSureFailure = false as boolean;
  /** Those from the first that is in doubt, since reports are in order. */
  const held: Result[] = [];
  const { bail, update } = work.settings;
  await pass({ ...work, settings: { ...work.settings, bail: bail && !update } }, (result) => {
    const title = titleOf(result.case);
    const { suite, each } = cases.get(title) ?? {};
    if (!each || !suite || !isDoubted(result, each, suite, coverage)) believed.add(title);
    hasSureFailure ||= result.outcome === 'fail' && believed.has(title);
    if (held.length === 0 && believed.has(title)) report(result);
    else held.push(result);
  });
  if (interrupt.aborted) return;

  // After --bail, the cases that have not run matter only if the failure goes away.
  const hasBailed = bail && !update && hasSureFailure;
  if (hasBailed)
    for (const path of cases.keys()) if (!held.some((result) => titleOf(result.case) === path)) believed.add(path);
  const suites = work.suites.flatMap((suite) => toRunAgain(suite, believed));
  const plain = new Map<Bytes, Result>();
  if (suites.length > 0)
    await pass({ ...work, coverage: undefined, suites }, (result) => {
      const title = titleOf(result.case);
      if (cases.has(title) && !believed.has(title)) plain.set(title, result);
    });
  if (interrupt.aborted) return;
  const updated = new Set([...plain.values()].flatMap((each) => (each.updates.length > 0 ? each.case.path : [])));
  for (const measured of held) {
    const result = plain.get(titleOf(measured.case)) ?? measured;
    plain.delete(titleOf(measured.case));
    const isMended = measured.outcome === 'fail' && result.outcome === 'pass' && !updated.has(result.case.path);
    report(isMended ? { ...result, warnings: [...result.warnings, ONLY_WITHOUT_PROBES] } : result);
  }
  for (const result of plain.values())
    report({ ...result, warnings: [...result.warnings, 'ran after --bail, and was not measured'] });
}

/** Cases that share files may need those before them. */
function toRunAgain(suite: SuiteDescription, believed: ReadonlySet<Bytes>): SuiteDescription[] {
  const last = suite.cases.findLastIndex((each) => !believed.has(titleOf(each)));
  const isNeeded = (testCase: CaseDescription): boolean =>
    !believed.has(titleOf(testCase)) || textsOf(testCase.scripts).some((code) => code.includes('RNT_SHARED'));
  return last < 0 ? [] : [{ ...suite, cases: suite.cases.slice(0, last + 1).filter(isNeeded) }];
}
