import type { Mode } from '../mode';
import { tellCoverage } from './measurement';
import { measure } from './passes';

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
