import { Refusal } from '../../system/errors';
import { fileFault, lstat, readWhole } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { encodingFault } from '../../text/encoding';
import { withinTime } from '../../text/pattern';
import { visible } from '../../text/quote';
import { PATTERNS_MS } from '../compare/pairs';
import { LineMatcher } from '../compare/volatile';
import { type Place, inside } from '../find/suite';

/** `faults.allowed` has a call a line, as `fake log` shows it, or a pattern as in an expected file. */
export function readAllowed(testCase: Place): (shown: Bytes) => boolean {
  const { dir: file, path } = inside(testCase, 'faults.allowed');
  if (!lstat(file)) return () => false;
  const refuse = (cause: Bytes | undefined): void => {
    if (cause) throw new Refusal(`${visible(path)} ${cause}`);
  };
  refuse(fileFault(file));
  const text = readWhole(file).replace(/^\xef\xbb\xbf/, '');
  refuse(encodingFault(text)?.concat('; save it as UTF-8'));
  const lines = text
    .split(/[\r\n]/)
    .map((line) => line.replace(/^[ \t]+|[ \t]+$/g, '').replace(/ # call \d+ of these$/, ''))
    .filter((line) => !line.startsWith('#'));
  const matcher = new LineMatcher();
  // Now, so that a bad line is not hidden behind one that matches.
  for (const line of lines) matcher.matches(line, '');
  refuse(matcher.faults[0] && `has a ${matcher.faults[0]}`);

  return (shown) => {
    const found = withinTime(PATTERNS_MS, () => lines.some((line) => matcher.matches(line, shown)));
    refuse(found ? undefined : 'has a pattern that is too slow');
    return found?.value === true;
  };
}
