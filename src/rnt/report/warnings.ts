import { warn } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { titleOf } from '../suite/find';
import type { Reporter } from './reporter';

export const printWarning = (line: Bytes): void => warn(`rnt: warning: ${line}\n`);

/** The cases' warnings go to stderr beside any report, and last, so that they do not break its lines. */
export function warningsReporter(): Reporter {
  // Each run of a case has those that came from reading it.
  const lines = new Set<Bytes>();
  return {
    result({ case: testCase, warnings }) {
      for (const line of warnings)
        lines.add(visible(line.startsWith(visible(testCase.path)) ? line : `${titleOf(testCase)}: ${line}`));
    },
    end: () => [...lines].forEach(printWarning),
  };
}
