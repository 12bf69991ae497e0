import { warn } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import type { Reporter } from './reporter';

export const printWarning = (line: Bytes): void => warn(`rnt: warning: ${line}\n`);

/** The cases' warnings go to stderr beside any report, and last, so that they do not break its lines. */
export function warningsReporter(): Reporter {
  const lines: Bytes[] = [];
  return {
    result: ({ case: { path }, warnings }) =>
      lines.push(...warnings.map((line) => visible(line.startsWith(visible(path)) ? line : `${path}: ${line}`))),
    end: () => lines.forEach(printWarning),
  };
}
