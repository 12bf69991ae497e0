import { Refusal } from '../../system/errors';
import { isDirectory, list, realPath } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { type Pair, isExpectation, textOf } from '../compare/pair';
import { comparePair } from '../compare/pairs';
import { type Case, inside } from '../find/suite';
import type { Check } from '../judge/run';
import type { Form } from '../form/form';
import { merge } from './merge';
import { Replacement, replaceAll } from '../form/replace';

/** For each real file, the expected files that stand for it in the cases that have run. Links let cases share one. */
export type Readers = Map<Bytes, Bytes[]>;

export function noteReader(readers: Readers, testCase: Case): void {
  const files = testCase.isFile
    ? [testCase]
    : isDirectory(testCase.dir)
      ? list(testCase.dir)
          .filter(isExpectation)
          .map((name) => inside(testCase, name))
      : [];
  for (const { dir, path } of files) {
    const real = realPath(dir);
    if (real) readers.set(real, [...(readers.get(real) ?? []), path]);
  }
}

/** `--update`: rewrites the expected files that differ, all or none. Gives a line that tells of each. */
export async function bless(readers: Readers, testCase: Case, form: Form, checks: Check[]): Promise<Bytes[]> {
  const refuseShared = (target: Bytes, label: Bytes): void => {
    const other = readers.get(target)?.find((reader) => reader !== label);
    if (other)
      throw new Refusal(
        `cannot update ${visible(label)}: ${visible(other)} is the same file, ${visible(target)}, and this run has relied on it`,
      );
  };
  if (testCase.isFile) refuseShared(realPath(testCase.dir) ?? '', testCase.path);

  const pairs = checks.filter(({ difference }) => difference).map(({ pair }) => pair);
  const lines: Bytes[] = [];
  await replaceAll(async (replacements) => {
    for (const pair of pairs) {
      const { file, label } = form.side(nameOf(pair));
      const replacement = new Replacement(file, label);
      const { target, temporary } = replacement;
      refuseShared(target, label);

      replacements.push(replacement);
      const script = ['cmd', 'post'].find((name) => realPath(`${form.dir}/${name}`) === target);
      if (script) throw new Refusal(`cannot update ${visible(label)}: it is the same file as ${script}`);
      await replacement.fill(pair.actual.file, (text) => merge(pair, text, form.isMisread));
      if (await comparePair({ ...pair, expected: { file: temporary, label } }))
        throw new Refusal(
          `cannot update ${visible(label)}: the output is still changing, or too large for its patterns`,
        );
      const isOutside = target !== file && !target.startsWith(`${realPath(form.dir)}/`);
      lines.push(tellUpdate(pair, label) + (isOutside ? ` (a link to ${visible(target)}, outside the case)` : ''));
    }
  });
  await form.save(pairs.map(nameOf));
  noteReader(readers, testCase);
  return lines;
}

const nameOf = ({ name, kind }: Pair): Bytes => `${name}.${kind}`;

function tellUpdate({ name, expected, actual }: Pair, label: Bytes): Bytes {
  const line = `${expected.file ? 'updated' : 'created'} ${visible(label)}`;
  if (name !== 'exit') return line;
  const [old, now] = [expected, actual].map((side) => visible(textOf(side).trim()));
  return `${line} (exit status ${old ? `${old} -> ` : ''}${now})`;
}
