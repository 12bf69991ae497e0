import { warn } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { titleOf } from '../suite/find';
import type { Reporter, Result } from './reporter';

export const printWarning = (line: Bytes): void => warn(`rnt: warning: ${line}\n`);

export const printNote = (line: Bytes): void => warn(`rnt: note: ${line}\n`);

/** The cases' warnings, and the notes on those that pass, go to stderr beside any report. They come last, so that they do not break its lines. */
export function warningsReporter(): Reporter {
  const results: Result[] = [];
  // Each run of a case has those that came from reading it.
  const linesOf = (pick: (result: Result) => Bytes[]): Set<Bytes> =>
    new Set(
      results.flatMap((result) =>
        pick(result).map((line) =>
          visible(line.startsWith(visible(result.case.path)) ? line : `${titleOf(result.case)}: ${line}`),
        ),
      ),
    );
  return {
    result: (result) => results.push(result),
    end() {
      linesOf(({ warnings }) => warnings).forEach((line) => printWarning(line));
      linesOf(({ outcome, notes }) => (outcome === 'pass' ? notes : [])).forEach((line) => printNote(line));
    },
  };
}
