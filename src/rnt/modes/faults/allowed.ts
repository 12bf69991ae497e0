import { Refusal } from '../../../system/errors';
import type { Bytes } from '../../../text/bytes';
import { encodingFault, withoutBom } from '../../../text/encoding';
import { withinTime } from '../../../text/pattern';
import { visible } from '../../../text/quote';
import type { Turn } from '../../engine/turn';
import type { Problem } from '../../engine/verdict';
import { LineMatcher } from '../../expect/matcher';
import type { Paths } from '../../expect/paths';
import { PATTERNS_MS } from '../../expect/patterns';
import { wholeLine } from '../../expect/unordered';
import type { CaseDescription } from '../../suite/case';
import type { Contents } from '../../suite/contents';
import { labelOf } from '../../suite/labels';
import type { Writer } from '../../suite/write';

const NAME = 'faults.allowed';

export interface FaultFinding extends Problem {
  /** Reports keep these apart, in this order. */
  sort: 'same path' | 'mismatch' | 'other path' | 'inconclusive';
  /** The call that was failed, as a report shows it. */
  call?: Bytes;
  /** The line that would allow it. An inconclusive rerun has none. */
  allowance?: Bytes;
}

/** The suite's `faults.allowed` and the case's have a call a line, as `fake log` shows it, or a pattern as in an expected file. */
export function readAllowed({ suite, case: testCase }: Turn, paths: () => Paths): (shown: Bytes) => boolean {
  const tests = [suite.description.contents, testCase.contents]
    .filter(({ names }) => names.includes(NAME))
    .map((contents) => readOne(contents, new LineMatcher({ paths, isCalls: true })));
  return (shown) => tests.some((test) => test(shown));
}

function readOne(contents: Contents, matcher: LineMatcher): (shown: Bytes) => boolean {
  const refuse = (cause: Bytes | undefined): void => {
    if (cause) throw new Refusal(`${visible(contents.label(NAME))} ${cause}`);
  };
  const text = withoutBom(contents.read(NAME, Infinity));
  refuse(encodingFault(text)?.concat('; save it as UTF-8'));
  const lines = text
    .split(/[\r\n]/)
    .map((line) => line.replace(/^[ \t]+|[ \t]+$/g, '').replace(/ # call \d+ of these$/, ''))
    .filter((line) => !line.startsWith('#'));
  // Now, so that a bad line is not hidden behind one that matches.
  for (const line of lines) matcher.matches(line, '');
  refuse(matcher.faults[0] && `has a ${matcher.faults[0]}`);

  return (shown) => {
    const found = withinTime(PATTERNS_MS, () => lines.some((line) => matcher.matches(line, shown)));
    refuse(found ? undefined : 'has a pattern that is too slow');
    return found?.value === true;
  };
}

/** `--faults --update`: adds the findings to the case's file. Gives lines that tell of each, since each may be a bug. */
export function allowFindings(testCase: CaseDescription, findings: FaultFinding[], write: Writer): Bytes[] {
  const { label } = labelOf(testCase, NAME);
  const added = [...new Set(findings.flatMap(({ allowance }) => allowance ?? []))];
  const old = testCase.contents.names.includes(NAME) ? testCase.contents.read(NAME, Infinity) : undefined;
  write(new Map([[NAME, { text: (old ? wholeLine(old) : '') + added.map(wholeLine).join('') }]]));
  return added.map((line) => `${old === undefined ? 'created' : 'updated'} ${visible(label)}: allows ${line}`);
}
