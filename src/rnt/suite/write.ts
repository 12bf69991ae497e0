import { Refusal, tolerate } from '../../system/errors';
import { fileFault, isFile, list, lstat, realPath, remove, rename, stat, uniqueName } from '../../system/files';
import { imitate } from '../../system/rights';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { type Content, bytesOf, loadContent, saveContent } from '../expect/content';
import { parseArchive, updateArchive } from './archive';
import { type CaseDescription, isMeaningful } from './case';
import { readIfFile } from './contents';
import { stampOf } from './read';

/** Puts these files in a case, all or none. */
export type Writer = (files: ReadonlyMap<Bytes, Content>) => void;

/** Call it before the runs from which the files will come. The writer refuses if the case has been saved since. */
export function openForWriting(testCase: CaseDescription): Writer {
  const { dir, path, source } = testCase;
  const state = (): Bytes => (testCase.isFile ? (readIfFile(dir) ?? '') : stateOfDirectory(dir));
  let known = source?.text ?? state();
  return (files) => {
    const now = state();
    if (now !== known) throw new Refusal(`cannot update ${visible(path)}: it has changed during the run`);
    if (source) {
      const texts = new Map([...files].map(([name, content]) => [name, bytesOf(content)]));
      replaceFiles([{ path: dir, label: path, text: updateArchive(parseArchive(now, path), texts, path) }]);
    } else {
      replaceFiles(
        [...files].map(([name, content]) => ({ ...content, path: `${dir}/${name}`, label: `${path}/${name}` })),
      );
    }
    known = state();
  };
}

/** By content, since a hook may write a file anew for each run. */
const stateOfDirectory = (dir: Bytes): Bytes =>
  list(dir)
    .filter((name) => isMeaningful(name) && name !== 'README' && isFile(`${dir}/${name}`))
    .map(
      (name) =>
        `${name}\0${tolerate(['EACCES'], () => loadContent(`${dir}/${name}`).text) ?? stampOf(`${dir}/${name}`)}`,
    )
    .join('\0');

/** Each new text first waits beside the old, so a full disk leaves all as it was. A link stays a link. */
export function replaceFiles(files: readonly (Content & { path: Bytes; label: Bytes })[]): void {
  const waiting = new Map<Bytes, Bytes>();
  try {
    for (const file of files) {
      const { path, label } = file;
      const old = stat(path);
      if (lstat(path) && !old?.isFile())
        throw new Refusal(`cannot update ${visible(label)}: it ${fileFault(path) ?? 'is a device, not a file'}`, 1);
      const target = realPath(path) ?? path;
      const temporary = `${target}.${uniqueName()}`;
      waiting.set(temporary, target);
      saveContent(temporary, file);
      if (old) imitate(temporary, old);
    }
    for (const [temporary, target] of waiting) rename(temporary, target);
  } finally {
    for (const temporary of waiting.keys()) remove(temporary);
  }
}
