import { print } from '../../system/stdio';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { titleOf } from '../suite/find';
import {
  type Reporter,
  type Result,
  failureDetails,
  headline,
  isFlaky,
  listCalls,
  milliseconds,
  summaryLine,
  tellFlaky,
} from './reporter';

/** TAP 13. Users' text goes in comments, where no consumer reads a directive or YAML into it. */
export function tapReporter(): Reporter {
  let number = 0;
  const header = (): string => (number === 0 ? 'TAP version 13\n' : '');
  return {
    result(result) {
      const { outcome, skipReason, xfailReason, updates, remarks } = result;
      const name = visible(titleOf(result.case)).replace(/[\\#]/g, '\\$&');
      const directive =
        outcome === 'skip'
          ? ` # SKIP ${visible(skipReason ?? '')}`
          : xfailReason
            ? ` # TODO ${visible(xfailReason)}`
            : '';
      const hasFailed = outcome === 'fail' || outcome === 'xfail';
      const flaky = isFlaky(result) ? `flaky: ${tellFlaky(result)}\n` : '';
      const details = hasFailed ? tellFailure(result) : flaky;
      print(
        `${header()}${hasFailed ? 'not ok' : 'ok'} ${++number} - ${name}${directive}\n` +
          `  ---\n  duration_ms: ${milliseconds(result.seconds)}\n${flaky && '  flaky: true\n'}  ...\n` +
          comment([...updates, ...remarks].map((line) => `${line}\n`).join('') + details + listCalls(result)),
      );
    },
    // The plan comes last, because --bail does not know it before.
    end: (totals) =>
      print(
        `${header()}1..${totals.tests}\n# ${summaryLine(totals)}\n${totals.notRun === undefined ? '' : 'Bail out! interrupted\n'}`,
      ),
  };
}

function tellFailure(result: Result): Bytes {
  const [first, details] = [`${headline(result)}\n`, failureDetails(result)];
  return details.startsWith(first) ? details : first + details;
}

const comment = (text: Bytes): Bytes => visible(text, '\n\t').replace(/[^\n]*\n/g, '# $&');
