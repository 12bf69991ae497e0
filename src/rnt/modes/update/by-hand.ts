import { Refusal } from '../../../system/errors';
import { exists, isDirectory, list, lstat, readWhole, stat } from '../../../system/files';
import { absolute } from '../../../system/invocation';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { sizeOf } from '../../expect/content';
import { ENDINGS, isActual } from '../../expect/kinds';
import { MAX_FILE } from '../../expect/pair';
import { replaceFiles } from '../../suite/write';
import { asExpected } from './merge';

/** `update-expected.sh`: copies actual over expected, for a case or for one pair. */
export function updateExpected(paths: readonly Bytes[], cwd: Bytes): void {
  if (paths.length === 0) throw new Refusal('missing operand; usage: update-expected.sh PATH...');
  const files = paths
    .flatMap((typed) => stemsOf(typed, cwd))
    .flatMap((stem) => {
      const [actual, path] = [`${stem}.actual`, `${stem}.expected`];
      // Where another kind of file stands in its place, a new one would check more than was asked.
      if (!lstat(path) && ENDINGS.some((ending) => lstat(`${stem}.${ending}`))) return [];
      // An empty output needs no file to say so.
      const isEmpty = (file: Bytes): boolean => stat(file)?.size === 0 && !stat(file)?.isFIFO();
      if (isEmpty(actual) && (!lstat(path) || isEmpty(path))) return [];
      return {
        path,
        label: path,
        ...(sizeOf({ file: actual }) > MAX_FILE ? { file: actual } : { text: asExpected(readWhole(actual)) }),
      };
    });
  replaceFiles(files);
}

function stemsOf(typed: Bytes, cwd: Bytes): Bytes[] {
  const path = absolute(typed, cwd);
  if (typed && isDirectory(path))
    return list(path)
      .filter(isActual)
      .map((name) => `${path}/${name.slice(0, -'.actual'.length)}`);
  if (/\.rnt(?:\.diff)?$/.test(path)) throw new Refusal(`${visible(typed)} is a case in one file; use rnt --update`, 1);
  const stem = /^(.*)\.(?:actual|expected|diff)$/s.exec(path)?.[1];
  if (stem === undefined)
    throw new Refusal(`not a case, nor an .actual, .expected or .diff file: ${visible(typed)}`, 1);
  if (!exists(`${stem}.actual`)) throw new Refusal(`there is no .actual file for ${visible(typed)}`, 1);
  return [stem];
}
