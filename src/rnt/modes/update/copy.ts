import { Refusal } from '../../../system/errors';
import { exists, isDirectory, list, lstat, stat } from '../../../system/files';
import { absolute } from '../../../system/invocation';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { KINDS, isActual } from '../../expect/pair';
import { Replacement, replaceAll } from '../../place/form/replace';
import { asExpected } from './merge';

/** `update-expected.sh`: copies actual over expected, for a case or for one pair. */
export async function updateExpected(paths: readonly Bytes[], cwd: Bytes): Promise<void> {
  if (paths.length === 0) throw new Refusal('missing operand; usage: update-expected.sh PATH...');
  await replaceAll(async (replacements) => {
    for (const stem of paths.flatMap((typed) => stemsOf(typed, cwd))) {
      const [actual, expected] = [`${stem}.actual`, `${stem}.expected`];
      // Where another kind of file stands in its place, a new one would check more than was asked.
      if (!lstat(expected) && KINDS.some((kind) => lstat(`${stem}.${kind}`))) continue;
      // An empty output needs no file to say so.
      const isEmpty = (path: Bytes): boolean => stat(path)?.size === 0 && !stat(path)?.isFIFO();
      if (isEmpty(actual) && (!lstat(expected) || isEmpty(expected))) continue;
      const replacement = new Replacement(expected, expected);
      replacements.push(replacement);
      await replacement.fill(actual, (text) => asExpected(text));
    }
  });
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
