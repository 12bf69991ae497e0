import type { Bytes } from '../../text/bytes';
import type { CaseDescription, SuiteDescription, SuiteFiles } from '../case/description';
import { textsOf } from '../case/read';
import type { Coverage } from '../coverage/index';
import type { Result } from '../judge/result';
import type { Verdict } from '../judge/verdict';
import { failureDetails } from '../report/reporter';
import type { Settings } from '../settings/read';
import type { Work } from './workspace';

// A run under --coverage. No verdict and no update may rest on the probes, so each case that may is run again without.

export type Pass = (work: Work, report: (result: Result) => void) => Promise<void>;

/** Whether the verdict of a measured run may rest on the probes, or leads to an update. Another run could hide any other failure. */
export function isDoubted(verdict: Verdict, testCase: CaseDescription, suite: SuiteFiles, coverage: Coverage): boolean {
  const { outcome, isFinal, problems } = verdict;
  // What must never happen has happened either way.
  if (isFinal || !testCase.scripts.cmd) return false;
  if (coverage.isReadBy([...textsOf(suite.scripts), ...textsOf(testCase.scripts)].join('\n'))) return true;
  // Probes slow a loop down.
  const mayBeSlow = problems.some(({ kind }) => kind === 'unfinished');
  return (
    outcome === 'fail' &&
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
    work.suites.flatMap((suite) => suite.cases.map((each) => [each.path, { suite, each }] as const)),
  );
  const believed = new Set<Bytes>();
  let hasSureFailure = false as boolean;
  /** Those from the first that is in doubt, since reports are in order. */
  const held: Result[] = [];
  await pass(moved(work, coverage), (measured) => {
    const { suite, each } = cases.get(measured.case.path) ?? {};
    const result = { ...withRealPaths(measured, coverage), case: each ?? measured.case };
    if (!each || !suite || !isDoubted(measured, each, suite, coverage)) believed.add(result.case.path);
    hasSureFailure ||= result.outcome === 'fail' && believed.has(result.case.path);
    if (held.length === 0 && believed.has(result.case.path)) report(result);
    else held.push(result);
  }).finally(coverage.bringBack);
  if (interrupt.aborted) return;

  // After --bail, the cases that have not run matter only if the failure goes away.
  const hasBailed = work.settings.bail && !work.settings.update && hasSureFailure;
  if (hasBailed)
    for (const path of cases.keys()) if (!held.some((result) => result.case.path === path)) believed.add(path);
  const suites = work.suites.flatMap((suite) => toRunAgain(suite, believed));
  const plain = new Map<Bytes, Result>();
  if (suites.length > 0)
    await pass({ ...work, coverage: undefined, suites }, (result) => {
      if (cases.has(result.case.path) && !believed.has(result.case.path)) plain.set(result.case.path, result);
    });
  if (interrupt.aborted) return;
  for (const measured of held) {
    const result = plain.get(measured.case.path) ?? measured;
    plain.delete(measured.case.path);
    const isMended = measured.outcome === 'fail' && result.outcome === 'pass' && result.updates.length === 0;
    const warning = 'failed under --coverage and passed without, so it is flaky, or its coverage may fall short';
    report(isMended ? { ...result, warnings: [...result.warnings, warning] } : result);
  }
  for (const result of plain.values())
    report({ ...result, warnings: [...result.warnings, 'ran after --bail, and was not measured'] });
}

/** Cases that share files may need those before them. */
function toRunAgain(suite: SuiteDescription, believed: ReadonlySet<Bytes>): SuiteDescription[] {
  const last = suite.cases.findLastIndex(({ path }) => !believed.has(path));
  const isNeeded = (testCase: CaseDescription): boolean =>
    !believed.has(testCase.path) || textsOf(testCase.scripts).some((code) => code.includes('RNT_SHARED'));
  return last < 0 ? [] : [{ ...suite, cases: suite.cases.slice(0, last + 1).filter(isNeeded) }];
}

/** The work as it is done where the scripts have their probes. */
function moved(work: Work, { inside, isSerial }: Coverage): Work {
  const move = (settings: Settings): Settings => ({
    ...settings,
    bail: settings.bail && !settings.update,
    jobs: isSerial ? 1 : settings.jobs,
    cwd: inside(settings.cwd),
    shell: settings.shell.map(inside),
    vars: { ...settings.vars, PATH: settings.vars.PATH && inside(settings.vars.PATH) },
  });
  const suites = work.suites.map((suite) => {
    const place = { path: suite.path, dir: inside(`${suite.dir}/.`).replace(/\/\.$/, '') };
    const cases = suite.cases.map((each) => ({
      ...each,
      dir: inside(each.dir),
      suite: place,
      settings: move(each.settings),
    }));
    return { ...suite, ...place, settings: move(suite.settings), cases };
  });
  return { ...work, settings: move(work.settings), args: work.args.map(inside), suites };
}

function withRealPaths(result: Result, { outside }: Coverage): Result {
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
