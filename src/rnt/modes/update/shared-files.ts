import { Refusal } from '../../../system/errors';
import { isDirectory, list, realPath } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { isExpectation } from '../../expect/kinds';
import { type Case, inside } from '../../suite/find';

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
    if (real && !readers.get(real)?.includes(path)) readers.set(real, [...(readers.get(real) ?? []), path]);
  }
}

/** Throws if one of these files of a case is also one that another case has read, or one of its scripts. */
export function refuseShared(readers: Readers, testCase: Case, names: readonly Bytes[]): void {
  for (const { dir, path } of testCase.isFile ? [testCase] : names.map((name) => inside(testCase, name))) {
    const target = realPath(dir);
    if (!target) continue;
    const other = readers.get(target)?.find((reader) => reader !== path);
    const script = ['cmd', 'post'].find((name) => realPath(`${testCase.dir}/${name}`) === target);
    if (script) throw new Refusal(`cannot update ${visible(path)}: it is the same file as ${script}`);
    if (other)
      throw new Refusal(
        `cannot update ${visible(path)}: ${visible(other)} is the same file, ${visible(target)}, and this run has relied on it`,
      );
  }
}
