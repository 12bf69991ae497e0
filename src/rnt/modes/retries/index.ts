import type { Verdict } from '../../engine/verdict';
import type { Mode } from '../mode';

/** `--retries N` tries a failed case again. `--repeat` takes its place. */
export const mode: Mode = {
  level: 20,
  async aroundCase({ case: { settings }, workspace }, next) {
    const retries = Number(settings.options.get('--repeat') ?? 1) > 1 ? 0 : Number(settings.options.get('--retries'));
    const failedTries: Verdict[] = [];
    for (;;) {
      const trial = await next();
      const { run, verdict } = trial;
      const [first] = failedTries;
      if (verdict.outcome === 'pass') return { ...trial, failedTries };
      // A skip does not make up for a failure.
      if (verdict.outcome === 'skip')
        return first ? { ...trial, verdict: { ...first, hasOnlyDifferences: false } } : trial;
      const isFinal = verdict.didForbidden || run.lacksCmd || trial.xfailReason !== undefined;
      if (isFinal || failedTries.length === retries || workspace.interrupt.aborted) return trial;
      failedTries.push(verdict);
    }
  },
};
