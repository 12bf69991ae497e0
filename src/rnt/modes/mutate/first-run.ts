import type { Parsed } from '../../../options/parse';
import { Refusal } from '../../../system/errors';
import { type Bytes, encode } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { runSuites } from '../../engine/schedule';
import type { Work } from '../../engine/workspace';
import { chooseReporters } from '../../report/choose';
import type { Totals } from '../../report/reporter';
import { type Result, isFlaky } from '../../report/result';
import { printWarning, warningsReporter } from '../../report/warnings';
import { titleOf } from '../../suite/find';
import type { Plan } from '../../suite/plan';
import { startCoverage } from '../coverage/index';
import type { Measured } from '../coverage/measured';
import { ONLY_WITHOUT_PROBES } from '../coverage/passes';
import { missingScript } from '../coverage/summary';

export interface FirstRun {
  scripts: readonly Measured[];
  /** For a probe, the cases that have reached it and passed. */
  reaching: (probe: number) => Bytes[];
  /** Whether a script was left out that could have had mutants. */
  isPartial: boolean;
}

function whyUnsound(result: Result): string | undefined {
  if (isFlaky(result)) return 'is flaky';
  return result.warnings.includes(ONLY_WITHOUT_PROBES) ? 'fails when a script has other text' : undefined;
}

/** Runs the suite with coverage. Undefined after Ctrl-C, and it throws if a case fails. `command` is a wrapped one. */
export async function runFirst(
  work: Work,
  plan: Plan,
  command: readonly Bytes[],
  parsed: Parsed,
  interrupt: AbortSignal,
): Promise<FirstRun | undefined> {
  const { settings } = work;
  const coverage = startCoverage(settings, command.length > 0 ? [] : plan.cases, command);
  try {
    const results: Result[] = [];
    let totals: Totals | undefined;
    const collector = { result: (result: Result) => results.push(result), end: (all: Totals) => (totals = all) };
    const status = await runSuites({ ...work, coverage, keepsCoverage: true }, [collector], interrupt);
    if (interrupt.aborted || !totals) return undefined;
    for (const reporter of status === 0 ? [warningsReporter()] : chooseReporters(settings, plan, parsed)) {
      for (const result of results) reporter.result(result);
      reporter.end(totals);
    }
    if (status !== 0) {
      const where = settings.coverage.inCopy ? 'in a copy of the project' : 'under --isolate, which has no network';
      const hint =
        command.length > 0 ? '\nleave out any test that lints the scripts or asks git, since it sees the probes' : '';
      throw new Refusal(
        `the tests fail with no mutant, so none was tried; they ran with coverage, and ${where}${hint}`,
        status,
      );
    }

    const { warnings, summary } = await coverage.finish();
    warnings.forEach(printWarning);
    for (const { path, reason } of summary.notMeasured)
      printWarning(visible(encode(`not mutated: ${path}: ${reason}`)));
    const passing = results.filter(({ outcome }) => outcome === 'pass');
    const passed = new Set(passing.filter((result) => !whyUnsound(result)).map((result) => titleOf(result.case)));
    for (const result of passing.filter(whyUnsound))
      printWarning(`${visible(titleOf(result.case))} ${whyUnsound(result)}, so it catches nothing`);
    const { scripts, hits } = coverage.meter;
    return {
      scripts,
      reaching: (probe) => [...(hits.get(probe) ?? [])].filter((title) => passed.has(title)).sort(),
      isPartial: missingScript(summary) !== undefined,
    };
  } finally {
    coverage.close();
  }
}
