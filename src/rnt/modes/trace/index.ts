import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import type { Judged } from '../../engine/verdict';
import { type Work, withCases } from '../../engine/work';
import { StandIns } from '../../place/stand-ins/stand-ins';
import type { Result } from '../../report/reporter';
import { printNote } from '../../report/warnings';
import { codeOfCase } from '../../suite/case';
import { titleOf } from '../../suite/find';
import type { Mode, Pass } from '../mode';
import { TracedScripts } from './scripts';
import { Tracer } from './tracer';

/** `--trace` shows what each case does, as it happens. A case that may have met the probes runs again plainly, for its verdict. */
export const mode: Mode = {
  level: 55,
  async aroundSuites(work, report, next) {
    const standIns = new StandIns(true);
    const results: Result[] = [];
    const doubtful = new Set<Bytes>();
    const tracers = new Map<Bytes, Tracer>();
    try {
      const scripts = new TracedScripts(standIns, work);
      // Traces of several cases at once could not be read.
      const settings = { ...work.settings, jobs: 1 };
      await next(
        { ...work, settings, standIns, changers: [...work.changers, tracing(scripts, doubtful, tracers)] },
        (result) => results.push(result),
      );
    } finally {
      standIns.close();
    }
    const plain = work.interrupt.aborted ? new Map<Bytes, Result>() : await runPlainly(work, doubtful, next);
    for (const result of results) {
      const title = titleOf(result.case);
      report(redacted(instead(result, plain.get(title)), tracers.get(title)?.redact));
    }
    return undefined;
  },
};

/** It adds to `doubtful` the titles of the cases that may have met the probes. */
const tracing =
  (scripts: TracedScripts, doubtful: Set<Bytes>, tracers: Map<Bytes, Tracer>): Work['changers'][number] =>
  ({ case: testCase, suite }, { isExtra }) => {
    if (isExtra) return undefined;
    const sections = scripts.sectionsOf(testCase);
    const tracer = new Tracer(scripts);
    tracers.set(titleOf(testCase), tracer);
    const conclude = ({ run }: Judged): void => {
      tracer.close(run);
      if (tracer.reading.mayHaveMetProbes(run, codeOfCase(suite.description, testCase)))
        doubtful.add(titleOf(testCase));
    };
    return { sections, observers: [tracer, { conclude }] };
  };

async function runPlainly(work: Work, titles: ReadonlySet<Bytes>, next: Pass): Promise<Map<Bytes, Result>> {
  const results = new Map<Bytes, Result>();
  for (const title of titles)
    printNote(
      `${visible(title)} runs again with no trace for its verdict, since a command of it may have read a traced script, or the trace may have slowed it`,
    );
  if (titles.size > 0)
    await next(
      withCases(work, (each) => titles.has(titleOf(each))),
      (result) => results.set(titleOf(result.case), result),
    );
  return results;
}

function instead(traced: Result, plain: Result | undefined): Result {
  if (!plain || plain.outcome === traced.outcome) return plain ?? traced;
  return {
    ...plain,
    notes: [...plain.notes, 'its verdict under --trace was another, so the trace may not show this run'],
  };
}

/** The report stands in the same log as the trace. */
const redacted = (result: Result, hide = (text: Bytes): Bytes => text): Result => ({
  ...result,
  calls: result.calls.map(hide),
  problems: result.problems.map((problem) => ({ ...problem, text: hide(problem.text) })),
  differences: result.differences.map((difference) => ({ ...difference, diff: hide(difference.diff) })),
});
