import { dirname } from 'node:path';
import { exists, realPath } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { escapeXml, visible } from '../../text/quote';
import { type Place, nameOf } from '../suite/find';
import {
  type Reporter,
  type Result,
  type Totals,
  addToTotals,
  emptyTotals,
  failureDetails,
  headline,
  isFlaky,
  listCalls,
  tellFlaky,
} from './reporter';

/** Parsers refuse a text node of 10 MB. The whole diff is in the case's directory. */
const MAX_TEXT = 1024 * 1024;

interface Group extends Totals {
  name: Bytes;
  cases: Bytes[];
}

export function junitReporter(top: Place, write: (xml: Bytes) => void): Reporter {
  const groups = new Map<Bytes, Group>();
  const groupOf = ({ dir }: Place): Group => {
    const group = groups.get(dir) ?? {
      name: suiteName(dir),
      cases: [],
      ...emptyTotals(),
    };
    groups.set(dir, group);
    return group;
  };
  return {
    result(result) {
      const group = groupOf(result.case.suite);
      group.cases.push(testCase(group.name, result));
      group.seconds += result.seconds;
      addToTotals(group, result);
    },
    end(totals) {
      if (groups.size === 0) groupOf(top);
      // Jenkins' schema has no `skipped` on the outer element.
      const counts = ({ tests, failed, seconds }: Totals): string =>
        `tests="${tests}" failures="${failed}" errors="0" time="${seconds.toFixed(3)}"`;
      const suites = [...groups.values()].map(
        (group) =>
          `  <testsuite name="${escape(group.name)}" ${counts(group)} skipped="${group.skipped + group.xfailed}">\n${group.cases.join('')}  </testsuite>\n`,
      );
      write(
        `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites ${counts(totals)}>\n${suites.join('')}</testsuites>\n`,
      );
    },
  };
}

/**
 * CI servers merge cases of equal names, so a suite's does not depend on how it was typed. It is the
 * real path, starting at the name of the outermost repository if there is one.
 */
function suiteName(dir: Bytes): Bytes {
  const real = realPath(dir) ?? dir;
  let name = real;
  for (let above = real; above !== '/'; above = dirname(above))
    if (exists(`${above}/.git`)) name = real.slice(above.lastIndexOf('/') + 1);
  return name;
}

function testCase(suite: Bytes, result: Result): Bytes {
  const remarks = [...result.updates, ...result.remarks, ...(isFlaky(result) ? [`flaky: ${tellFlaky(result)}`] : [])];
  const output = remarks.map((line) => `${line}\n`).join('') + listCalls(result);
  const children = [
    // Maven Surefire's element, which CI servers know.
    ...(isFlaky(result) ? result.failedTries : []).map(
      (failure) =>
        `<flakyFailure message="${escape(headline(failure))}" type="flaky"><stackTrace>${escape(failureDetails(failure), '\n\t')}</stackTrace></flakyFailure>`,
    ),
    result.outcome === 'fail' &&
      `<failure message="${escape(headline(result))}">${escape(failureDetails(result), '\n\t')}</failure>`,
    result.outcome === 'skip' && `<skipped message="${escape(result.skipReason ?? '')}"/>`,
    result.outcome === 'xfail' && `<skipped message="known failure: ${escape(result.xfailReason ?? '')}"/>`,
    output && `<system-out>${escape(output, '\n\t')}</system-out>`,
  ].filter(Boolean);
  const start = `    <testcase classname="${escape(suite)}" name="${escape(nameOf(result.case))}" time="${result.seconds.toFixed(3)}"`;
  return children.length === 0
    ? `${start}/>\n`
    : `${start}>\n${children.map((child) => `      ${child}\n`).join('')}    </testcase>\n`;
}

/** XML has no way to write most control characters or a stray byte, so those become backslash escapes. */
const escape = (text: Bytes, keep = ''): Bytes =>
  escapeXml(visible(text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}\n[cut here]\n` : text, keep));
