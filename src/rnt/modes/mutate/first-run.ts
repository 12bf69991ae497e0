import { Refusal } from '../../../system/errors';
import { type Bytes, encode } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { Work } from '../../engine/work';
import { chooseReporters } from '../../report/choose';
import { type Result, type Totals, isFlaky } from '../../report/reporter';
import { printWarning, warningsReporter } from '../../report/warnings';
import { titleOf } from '../../suite/find';
import type { Plan } from '../../suite/plan';
import { measure } from '../coverage/index';
import type { Measured } from '../coverage/measured';
import { missingScript } from '../coverage/summary';
import { runSuites } from '../run';
import type { BatsCommand } from '../wrap/bats';

export interface FirstRun {
  scripts: readonly Measured[];
  /** For a probe, the cases and bats tests that have reached it and passed. */
  reaching: (probe: number) => Bytes[];
  /** Whether a script was left out that could have had mutants. */
  isPartial: boolean;
}

/** Runs the suite, and measures it. Undefined after Ctrl-C, and it throws if a case fails. `command` is a wrapped one. */
export async function runFirst(
  work: Work,
  plan: Plan,
  command: readonly Bytes[],
  copyOf?: readonly Bytes[],
  bats?: BatsCommand,
): Promise<FirstRun | undefined> {
  const results: Result[] = [];
  const counts = await measure(
    { ...work, copyOf },
    '--mutate',
    command,
    async (onResult) => {
      let totals: Totals | undefined;
      const collector = {
        result: (result: Result) => (onResult(result), results.push(result)),
        end: (all: Totals) => (totals = all),
      };
      const status = await runSuites(work, [collector]);
      if (!totals || work.interrupt.aborted) return;
      for (const reporter of status === 0 ? [warningsReporter()] : chooseReporters(work.settings, plan)) {
        for (const result of results) reporter.result(result);
        reporter.end(totals);
      }
      const where = copyOf ? '' : '; they ran under --isolate, which has no network';
      if (status !== 0) throw new Refusal(`the tests fail with no mutant, so none was tried${where}`, status);
    },
    bats,
  );
  if (!counts) return undefined;

  const { warnings, summary, meter, differing } = counts;
  if (command.length > 0 && differing.size > 0)
    throw new Refusal(
      'the command fails when it is measured, so no mutant was tried; leave out any test that lints the scripts or asks git, since it sees the probes',
      1,
    );
  if (counts.shortfall) throw new Refusal(counts.shortfall, 1);
  warnings.forEach(printWarning);
  for (const { path, reason } of summary.notMeasured) printWarning(visible(encode(`not mutated: ${path}: ${reason}`)));
  const passed = new Set<Bytes>();
  for (const result of results.filter(({ outcome }) => outcome === 'pass')) {
    const title = titleOf(result.case);
    const cause = isFlaky(result) ? 'is flaky' : differing.has(title) && 'fails when a script has other text';
    if (cause) printWarning(`${visible(title)} ${cause}, so it catches nothing`);
    else passed.add(title);
  }
  if (passed.size > 0) for (const { title } of bats?.tests ?? []) passed.add(title);
  return {
    scripts: meter.scripts,
    reaching: (probe) => [...(meter.hits.get(probe) ?? [])].filter((title) => passed.has(title)).sort(),
    isPartial: missingScript(summary) !== undefined,
  };
}
