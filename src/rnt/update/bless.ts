import { Refusal } from '../../system/errors';
import { isDirectory, list, realPath } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { type Pair, comparePair, textOf } from '../compare/pairs';
import { type Case, inside } from '../find/suite';
import type { Check } from '../judge/run';
import { isExpected } from '../run/outputs';
import { keepPatterns } from './merge';
import { Replacement, replaceAll } from './replace';

/** For each real file, the expected files that stand for it in the cases that have run. Links let cases share one. */
export type Readers = Map<Bytes, Bytes[]>;

export function noteReader(readers: Readers, testCase: Case): void {
  for (const name of isDirectory(testCase.dir) ? list(testCase.dir).filter(isExpected) : []) {
    const { dir, path } = inside(testCase, name);
    const real = realPath(dir);
    if (real) readers.set(real, [...(readers.get(real) ?? []), path]);
  }
}

/** `--update`: rewrites the expected files that differ, all or none. Gives a line that tells of each. */
export async function bless(readers: Readers, testCase: Case, checks: Check[]): Promise<Bytes[]> {
  const lines: Bytes[] = [];
  await replaceAll(async (replacements) => {
    for (const { pair } of checks.filter(({ difference }) => difference)) {
      const { dir: file, path } = inside(testCase, `${pair.name}.expected`);
      const replacement = new Replacement(file, path);
      const { target, temporary } = replacement;
      const other = readers.get(target)?.find((reader) => reader !== path);
      if (other)
        throw new Refusal(
          `cannot update ${visible(path)}: ${visible(other)} is the same file, ${visible(target)}, and this run has relied on it`,
        );

      replacements.push(replacement);
      await replacement.fill(pair.actual.file, (text) => keepPatterns(textOf(pair.expected), text));
      if (await comparePair({ ...pair, expected: { file: temporary, label: path } }))
        throw new Refusal(
          `cannot update ${visible(path)}: the output is still changing, or too large for its patterns`,
        );
      const isOutside = target !== file && !target.startsWith(`${realPath(testCase.dir)}/`);
      lines.push(tellUpdate(pair, path) + (isOutside ? ` (a link to ${visible(target)}, outside the case)` : ''));
    }
  });
  noteReader(readers, testCase);
  return lines;
}

function tellUpdate({ name, expected, actual }: Pair, path: Bytes): Bytes {
  const line = `${expected.file ? 'updated' : 'created'} ${visible(path)}`;
  if (name !== 'exit') return line;
  const [old, now] = [expected, actual].map((side) => visible(textOf(side).trim()));
  return `${line} (exit status ${old ? `${old} -> ` : ''}${now})`;
}
