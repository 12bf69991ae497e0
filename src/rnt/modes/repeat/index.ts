import { overrule } from '../../engine/verdict';
import type { Outcome } from '../../report/reporter';
import type { Mode } from '../mode';

/** `--repeat N` runs a case N times, and fails it if any run fails. */
export const mode: Mode = {
  level: 21,
  async aroundCase({ case: { settings }, workspace }, next) {
    const times = Number(settings.options.get('--repeat'));
    let last: Outcome, failed: Outcome | undefined;
    let [count, failures] = [0, 0];
    do {
      last = await next();
      count++;
      if (last.verdict.outcome !== 'fail') continue;
      const isKnown = last.xfailReason !== undefined;
      // Only the last failure is shown.
      (isKnown ? last : failed)?.scope?.remove();
      if (!isKnown) [failed, failures] = [last, failures + 1];
    } while (count < times && !last.run.lacksCmd && !workspace.interrupt.aborted);
    if (!failed || times === 1) return last;
    const problem = { kind: 'mode:repeat', text: `repeat: failed ${failures} of ${count} times\n` } as const;
    // Outputs that are wrong only now and then are nothing to write down.
    const hasOnlyDifferences = failed.verdict.hasOnlyDifferences && failures === count;
    return { ...failed, verdict: { ...overrule(failed.verdict, [problem]), hasOnlyDifferences } };
  },
};
