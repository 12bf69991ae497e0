import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import type { Suite } from '../find';
import type { Result } from '../result';
import { type Reporter, failureDetails, headline, listCalls } from './reporter';

/** Parsers refuse a text node of 10 MB. The whole diff is in the case's directory. */
const MAX_TEXT = 1024 * 1024;

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

export function junitReporter(suite: Suite, write: (xml: Bytes) => void): Reporter {
  const cases: Bytes[] = [];
  return {
    result: (result) => cases.push(testCase(suite, result)),
    end({ tests, failed, skipped, seconds }) {
      const counts = `tests="${tests}" failures="${failed}" errors="0" skipped="${skipped}" time="${seconds.toFixed(3)}"`;
      write(
        `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites ${counts}>\n` +
          `  <testsuite name="${escape(suite.path)}" ${counts}>\n${cases.join('')}  </testsuite>\n</testsuites>\n`,
      );
    },
  };
}

function testCase(suite: Suite, result: Result): Bytes {
  const output = result.updates.map((line) => `${line}\n`).join('') + listCalls(result);
  const children = [
    result.outcome === 'fail' &&
      `<failure message="${escape(headline(result))}">${escape(failureDetails(result), '\n\t')}</failure>`,
    result.outcome === 'skip' && `<skipped message="${escape(result.skipReason ?? '')}"/>`,
    output && `<system-out>${escape(output, '\n\t')}</system-out>`,
  ].filter(Boolean);
  const start = `    <testcase classname="${escape(suite.path)}" name="${escape(result.case.name)}" time="${result.seconds.toFixed(3)}"`;
  return children.length === 0
    ? `${start}/>\n`
    : `${start}>\n${children.map((child) => `      ${child}\n`).join('')}    </testcase>\n`;
}

/** XML has no way to write most control characters or a stray byte, so those become backslash escapes. */
const escape = (text: Bytes, keep = ''): Bytes =>
  visible(text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}\n[cut here]\n` : text, keep).replace(
    /[&<>"]/g,
    (found) => ENTITIES[found] as string,
  );
