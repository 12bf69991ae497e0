import { toJsonLine } from '../../inspect/calls';
import { print } from '../../system/stdio';
import { decode } from '../../text/bytes';
import { type Place, nameOf, titleOf } from '../suite/find';
import { type Reporter, type Result, failureDetails, isFlaky, milliseconds } from './reporter';

/** One JSON document, written at the end. */
export function jsonReporter(suite: Place): Reporter {
  const results: Result[] = [];
  return {
    result: (result) => results.push(result),
    end: ({ seconds, xfailed, ...counts }, coverage) =>
      print(
        toJsonLine({
          version: 1,
          suite: decode(suite.path),
          ...counts,
          xfailed: xfailed || undefined,
          interrupted: counts.notRun === undefined ? undefined : true,
          durationMs: milliseconds(seconds),
          cases: results.map(toJson),
          coverage,
        }),
      ),
  };
}

const toJson = (result: Result): object => ({
  name: decode(nameOf(result.case)),
  path: decode(titleOf(result.case)),
  outcome: result.outcome,
  flaky: isFlaky(result),
  failedTries: isFlaky(result) ? result.failedTries.map((failure) => decode(failureDetails(failure))) : undefined,
  durationMs: milliseconds(result.seconds),
  exit: result.exit ?? null,
  skipReason: result.outcome === 'skip' ? decode(result.skipReason ?? '') : undefined,
  xfailReason: result.xfailReason && decode(result.xfailReason),
  readme: result.readme && decode(result.readme),
  diffs: result.differences.map(({ name, diff }) => ({ name: decode(name), diff: decode(diff) })),
  problems: result.lacksCmd ? ['missing cmd\n'] : result.problems.map(({ text }) => decode(text)),
  processes: result.problems.find(({ processes }) => processes)?.processes?.map(decode),
  warnings: result.warnings.map(decode),
  notes: result.notes.map(decode),
  calls: result.calls.map(decode),
  updates: result.updates.map(decode),
  remarks: result.remarks.map(decode),
});
