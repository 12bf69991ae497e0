import type { Bytes } from '../../../text/bytes';
import { type Trial, runOnce } from '../../engine/run-once';
import { type Agenda, schedule } from '../../engine/schedule';
import type { Verdict } from '../../engine/verdict';
import { ONE_AT_A_TIME, type Work, amongStandIns, casesOfWork } from '../../engine/work';
import { StandIns } from '../../place/stand-ins/stand-ins';
import type { View } from '../../place/worker';
import type { Result } from '../../report/reporter';
import { printWarning } from '../../report/warnings';
import { type Case, titleOf } from '../../suite/find';
import type { Mode } from '../mode';
import { withShells } from '../shells/index';
import { type Measurement, startCoverage, tellCoverage } from './measurement';
import type { Meter, TestNamer } from './meter';

/** `--coverage` runs the suite plainly for the verdicts, and then with probes for the counts. So no verdict rests on a probe. */
export const mode: Mode = {
  level: 60,
  async aroundSuites(work, report, next) {
    const measured = await measure(work, '--coverage', [], (onResult) =>
      next(work, (result) => (onResult(result), report(result))),
    );
    return measured && { coverage: measured.summary, tell: () => tellCoverage(measured, work.settings) };
  },
};

export interface Counts extends Measurement {
  meter: Meter;
  /** The titles of the runs whose verdict with probes is another. */
  differing: Set<Bytes>;
}

/**
 * Measures the scripts that `option` names, in the cases that `runPlainly` has run. Undefined after Ctrl-C.
 * `command` is a wrapped one.
 */
export async function measure(
  work: Work,
  option: string,
  command: readonly Bytes[],
  runPlainly: (report: (result: Result) => void) => Promise<unknown>,
  namer?: TestNamer,
): Promise<Counts | undefined> {
  const standIns = new StandIns(work.settings.jobs === 1);
  try {
    // First, so that a bad option is refused before anything runs.
    const coverage = startCoverage(
      work.settings,
      option,
      standIns,
      command.length > 0 ? [] : casesOfWork(work),
      command,
      namer,
    );
    const results = new Map<Bytes, Result>();
    await runPlainly((result) => results.set(titleOf(result.case), result));
    if (work.interrupt.aborted) return undefined;

    const suites = work.suites
      .map((suite) => ({ ...suite, cases: suite.cases.filter((each) => results.has(titleOf(each))) }))
      .filter(({ cases }) => cases.length > 0);
    const probed = await runSilently({ ...work, suites, standIns }, coverage.meter);
    // What the cases have made from the scripts holds probes now, and another plain run makes it anew.
    if (coverage.findCopies().length > 0) await runSilently({ ...work, suites });
    if (work.interrupt.aborted) return undefined;
    const differing = new Set<Bytes>();
    for (const [title, outcome] of standIns.findSaved().length > 0 ? [] : probed) {
      const result = results.get(title);
      if (!result || ownOutcome(result) === outcome) continue;
      differing.add(title);
      result.warnings = [...result.warnings, tellDiffering(ownOutcome(result), outcome)];
    }
    return { ...(await coverage.finish()), meter: coverage.meter, differing };
  } finally {
    standIns.close();
  }
}

/** Nothing of these runs is published, and nothing that they write in a copy of the project comes back. Gives their outcomes by title. */
async function runSilently(work: Work, meter?: Meter): Promise<Map<Bytes, Verdict['outcome']>> {
  const outcomes = new Map<Bytes, Verdict['outcome']>();
  const agenda: Agenda<readonly [Case, Trial]> = {
    async take(turn) {
      const view = turn.slot.worker.view as View;
      // What an earlier case left running may have gone on.
      meter?.collect(view);
      const trial = await runOnce(turn, { isExtra: true });
      meter?.collect(view, titleOf(turn.case));
      return [turn.case, trial];
    },
    failed: (testCase, trial) => [testCase, trial],
    report: ([testCase, { verdict }]) => outcomes.set(titleOf(testCase), verdict.outcome),
  };
  await withShells(work, (outer) =>
    amongStandIns(outer, meter?.tests ?? [], (inner) => {
      if (inner.settings.jobs < work.settings.jobs) printWarning(ONE_AT_A_TIME);
      return schedule(inner, () => agenda);
    }),
  );
  return outcomes;
}

/** Less what a mode has made of it. */
const ownOutcome = ({ outcome, differences, problems, lacksCmd }: Result): Verdict['outcome'] =>
  outcome === 'skip'
    ? outcome
    : lacksCmd || differences.length > 0 || problems.some(({ kind }) => !kind.startsWith('mode:'))
      ? 'fail'
      : 'pass';

const PAST = { pass: 'passed', fail: 'failed', skip: 'was skipped' };

const tellDiffering = (plain: Verdict['outcome'], probed: Verdict['outcome']): Bytes =>
  `${PAST[probed]} under --coverage and ${PAST[plain]} without, so its coverage may be wrong: it is flaky, reads a measured script, or meets what its first run left`;
