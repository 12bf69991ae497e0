import fs from 'node:fs';
import { basename, dirname, relative } from 'node:path';
import { Refusal, explain } from '../../../system/errors';
import { list, lstat, makeDirectory, readWhole, remove, rename, uniqueName, write } from '../../../system/files';
import { imitate } from '../../../system/rights';
import { makeTemporary } from '../../../system/temporary';
import { type Bytes, native } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { contentsEqual } from '../../expect/content';
import { outputsAmong } from '../../suite/old-outputs';
import { holdsProbes } from '../stand-ins/traces';
import type { ProjectCopy } from './project';
import { isSameFile, walk } from './tree';

const MAX_SEARCHED = 256 * 1024 * 1024;

/**
 * Puts into the project what has been made or changed in its copy, and gives a warning for each file that it has not.
 * It writes none of the `scripts`, and nothing that holds `mark`. It removes only the files of failures that have gone.
 */
export function bringBack(
  copy: ProjectCopy,
  scripts: ReadonlySet<Bytes>,
  mark: Bytes,
  removesFailures: boolean,
): Bytes[] {
  const { top, into, real, copied } = copy;
  const now = new Map(walk(into + top));
  const warnings: Bytes[] = [];
  let store: Bytes | undefined;
  for (const [source, found] of now) {
    const path = source.slice(into.length);
    if (isSameFile(found, copied.get(source)) || scripts.has(path)) continue;
    try {
      if (!bringOne(copy, source, found, mark) && !path.endsWith('.actual') && !path.endsWith('.diff'))
        warnings.push(
          `${visible(relative(top, path))} was made from a script that holds its probes or another #! line, so it was not kept; make it again in a plain run`,
        );
    } catch (error) {
      const kept = `${(store ??= makeTemporary('rnt-not-kept'))}/${warnings.length}-${basename(path)}`;
      if (found.isFile()) fs.copyFileSync(native(source), native(kept));
      warnings.push(
        `${visible(relative(top, path))} was not written: ${explain(error).replaceAll(into, '')}${found.isFile() ? `; the tests' version is ${visible(kept)}` : ''}`,
      );
    }
  }
  for (const path of removesFailures ? real.keys() : []) {
    const isOutput = (): boolean => outputsAmong(dirname(path), list(dirname(path))).includes(basename(path));
    const isGone = /\.(?:actual|diff)$/.test(path) && !now.has(into + path) && now.has(into + dirname(path));
    if (isGone && real.get(path)?.isFile() && isSameFile(lstat(path), real.get(path)) && isOutput()) remove(path);
  }
  return warnings;
}

/** False if it holds the mark. */
function bringOne({ into, real }: ProjectCopy, source: Bytes, found: fs.Stats, mark: Bytes): boolean {
  const path = source.slice(into.length);
  const old = lstat(path);
  if (found.isDirectory()) {
    if (!old && !real.has(path)) makeDirectory(path, found.mode | 0o700);
    if (!old && basename(path) === 'node_modules') fs.cpSync(source, path, { recursive: true, verbatimSymlinks: true });
    return true;
  }
  const text = found.isFile() && found.size <= MAX_SEARCHED ? readWhole(source) : undefined;
  if (text && holdsProbes(text, mark)) return false;
  if (!found.isFile() && !found.isSymbolicLink()) return true;
  if (found.isFile() && old?.isFile() && old.mode === found.mode && contentsEqual({ file: source }, { file: path }))
    return true;
  if (old?.isDirectory()) throw new Refusal('a directory has that name');
  if (!isSameFile(old, real.get(path))) throw new Refusal('it has changed during the run');

  const temporary = `${path}.${uniqueName()}`;
  try {
    if (found.isSymbolicLink()) {
      fs.symlinkSync(native(fs.readlinkSync(native(source), 'latin1').replace(into, '')), native(temporary));
    } else {
      // A report should name the user's paths. In a binary file, a path's length may matter.
      if (text?.includes(into) && !text.includes('\0')) write(temporary, text.replaceAll(into, ''));
      else fs.copyFileSync(native(source), native(temporary));
      imitate(temporary, { ...(old ?? found), mode: found.mode });
    }
    rename(temporary, path);
  } finally {
    remove(temporary);
  }
  return true;
}
