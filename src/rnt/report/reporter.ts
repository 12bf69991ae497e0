import type { Bytes } from '../../text/bytes';
import type { Result } from '../result';

export interface Totals {
  tests: number;
  failed: number;
  skipped: number;
  seconds: number;
}

export interface Reporter {
  /** The names of the cases that run now. */
  running?(names: readonly Bytes[]): void;
  /** Called in the cases' order. */
  result(result: Result): void;
  end(totals: Totals): void;
}

export function addToTotals(totals: Totals, { outcome }: Result): void {
  totals.tests++;
  if (outcome === 'fail') totals.failed++;
  if (outcome === 'skip') totals.skipped++;
}

export const milliseconds = (seconds: number): number => Math.round(seconds * 1000);

export const summaryLine = ({ tests, failed, skipped }: Totals): string =>
  `tests: ${tests} failed: ${failed}${skipped > 0 ? ` skipped: ${skipped}` : ''}`;

/** One line on why a case failed. */
export function headline({ lacksCmd, problems, differences }: Result): Bytes {
  if (lacksCmd) return 'missing cmd';
  return (
    problems[0]?.text.split('\n', 1)[0] ??
    `${differences.map(({ name }) => name).join(', ')} ${differences.length === 1 ? 'differs' : 'differ'}`
  );
}

export const listCalls = ({ calls }: Result): Bytes =>
  calls.length > 0 ? `calls:\n${calls.map((call) => `  ${call}\n`).join('')}` : '';

/** Each line of the README with "# " before it, as sed would write them. */
export const quoteReadme = (readme: Bytes): Bytes => readme.replace(/[^\n]*\n|[^\n]+/g, '# $&');

/** All that is known of a failure but its calls, for the reports that programs read. */
export const failureDetails = ({ readme, differences, problems, notes }: Result): Bytes =>
  [
    readme ? quoteReadme(readme).replace(/\n?$/, '\n') : '',
    ...differences.map(({ diff }) => diff),
    ...problems.map(({ text }) => text),
    ...notes.map((note) => `note: ${note}\n`),
  ].join('');
