import { Refusal } from '../../../system/errors';
import { fileFault, lstat, read, readWhole } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { encodingFault, withoutBom } from '../../../text/encoding';
import { withinTime } from '../../../text/pattern';
import { visible } from '../../../text/quote';
import type { Job } from '../../engine/job';
import type { Problem } from '../../engine/verdict';
import { LineMatcher } from '../../expect/matcher';
import { PATTERNS_MS } from '../../expect/patterns';
import { wholeLine } from '../../expect/unordered';
import { replaceText } from '../../place/form/replace';

const NAME = 'faults.allowed';

export interface Finding extends Problem {
  /** Reports keep these apart, in this order. */
  sort: 'same path' | 'mismatch' | 'other path' | 'inconclusive';
  /** The line that would allow it. An inconclusive rerun has none. */
  allowance?: Bytes;
}

/** The suite's `faults.allowed` and the case's have a call a line, as `fake log` shows it, or a pattern as in an expected file. */
export function readAllowed({ suite, form, scope }: Job): (shown: Bytes) => boolean {
  const tests = [{ file: `${suite.dir}/${NAME}`, label: `${suite.path}/${NAME}` }, form.side(NAME)]
    .filter(({ file }) => lstat(file))
    .map((file) => readOne(file, new LineMatcher({ paths: scope.paths, isCalls: true })));
  return (shown) => tests.some((test) => test(shown));
}

function readOne({ file, label }: { file: Bytes; label: Bytes }, matcher: LineMatcher): (shown: Bytes) => boolean {
  const refuse = (cause: Bytes | undefined): void => {
    if (cause) throw new Refusal(`${visible(label)} ${cause}`);
  };
  refuse(fileFault(file));
  const text = withoutBom(readWhole(file));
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
export async function allowFindings({ form }: Job, findings: Finding[]): Promise<Bytes[]> {
  const { file, label } = form.side(NAME);
  const added = [...new Set(findings.flatMap(({ allowance }) => allowance ?? []))];
  const old = read(file);
  await replaceText(file, label, (old ? wholeLine(old) : '') + added.map(wholeLine).join(''));
  await form.save([NAME]);
  return added.map((line) => `${old === undefined ? 'created' : 'updated'} ${visible(label)}: allows ${line}`);
}
