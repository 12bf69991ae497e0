import fs from 'node:fs';
import { Refusal } from '../system/errors';
import { exists, isDirectory, list, realPath, rename, stat, uniqueName, write, remove } from '../system/files';
import { absolute } from '../system/invocation';
import { type Bytes, native, splitLines } from '../text/bytes';
import { withinTime } from '../text/pattern';
import { visible } from '../text/quote';
import { PATTERNS_MS, type Pair, textOf } from './compare/pairs';
import { changesOf } from './compare/unified';
import { LineMatcher, hasPatterns } from './compare/volatile';
import type { Case } from './find';

/** `--update` for a pair that differs. Gives the line that tells of it. */
export async function updatePair({ dir, path }: Case, { name, expected, actual }: Pair): Promise<Bytes> {
  const old = textOf(expected);
  const merged = hasPatterns(old) ? await keepPatterns(splitLines(old), splitLines(textOf(actual))) : undefined;
  replace(`${dir}/${name}.expected`, (temporary) => {
    if (merged === undefined && actual.file) fs.copyFileSync(native(actual.file), native(temporary));
    else write(temporary, merged ?? '');
  });
  const line = `${expected.file ? 'updated' : 'created'} ${visible(path)}/${visible(name)}.expected`;
  if (name !== 'exit') return line;
  return `${line} (exit status ${old ? `${visible(old.trim())} -> ` : ''}${textOf(actual).trim()})`;
}

/** `update-expected.sh`: copies actual over expected, for a case or for one pair. */
export function updateExpected(paths: readonly Bytes[], cwd: Bytes): void {
  if (paths.length === 0) throw new Refusal('missing operand; usage: update-expected.sh PATH...');
  // All are checked before any is changed.
  const stems = paths.flatMap((typed) => {
    const path = absolute(typed, cwd);
    if (typed && isDirectory(path))
      return list(path).flatMap((name) => (/^[^.].*\.actual$/s.test(name) ? `${path}/${name.slice(0, -7)}` : []));
    const stem = /^(.*)\.(?:actual|expected|diff)$/s.exec(path)?.[1];
    if (stem === undefined)
      throw new Refusal(`not a case, nor an .actual, .expected or .diff file: ${visible(typed)}`, 1);
    if (!exists(`${stem}.actual`)) throw new Refusal(`there is no .actual file for ${visible(typed)}`, 1);
    return stem;
  });
  for (const stem of stems) {
    // An empty output needs no file to say so.
    if (stat(`${stem}.actual`)?.size === 0 && !exists(`${stem}.expected`)) continue;
    replace(`${stem}.expected`, (temporary) => fs.copyFileSync(native(`${stem}.actual`), native(temporary)));
  }
}

/** The actual lines, with each pattern that still matches in place of its line. */
async function keepPatterns(expected: Bytes[], actual: Bytes[]): Promise<Bytes> {
  const { findEdits } = await import('./compare/edits');
  const edits = withinTime(PATTERNS_MS, () => findEdits(expected, actual, new LineMatcher().matches))?.value;
  if (!edits) throw new Refusal('a pattern is too slow to tell whether it still matches');
  let merged: Bytes = '';
  let at = 0;
  for (const { from, fromEnd, to, toEnd } of changesOf(edits)) {
    merged += expected.slice(at, from).join('') + actual.slice(to, toEnd).join('');
    at = fromEnd;
  }
  return merged + expected.slice(at).join('');
}

/** A full disk leaves the old file whole, and a symbolic link stays one. */
function replace(path: Bytes, fill: (temporary: Bytes) => void): void {
  const target = realPath(path) ?? path;
  const temporary = `${target}.${uniqueName()}`;
  try {
    fill(temporary);
    rename(temporary, target);
  } finally {
    remove(temporary);
  }
}
