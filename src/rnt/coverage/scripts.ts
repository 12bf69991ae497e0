import { basename } from 'node:path';
import { Refusal } from '../../system/errors';
import { fileFault, isDirectory, isFile, list, lstat, mayAccess, readStart, realPath } from '../../system/files';
import { absolute } from '../../system/invocation';
import { type Bytes, byteOrder } from '../../text/bytes';
import { withoutBom } from '../../text/encoding';
import { cite, visible } from '../../text/quote';
import { NOT_SEARCHED } from '../find/project';
import { isShell, readShebang } from '../programs/shebang';

const SHELL_ENDING = /\.(sh|bash|ksh|zsh)$/;

/** The real paths of the scripts that `--coverage` names. A directory is searched, but not where `isTest` says. */
export function findScripts(paths: readonly Bytes[], cwd: Bytes, isTest: (path: Bytes) => boolean): Bytes[] {
  const found = new Set<Bytes>();
  const search = (dir: Bytes): void => {
    for (const name of list(dir)) {
      const path = `${dir}/${name}`;
      if (NOT_SEARCHED.includes(name) || isTest(path)) continue;
      // A link to a directory may lead anywhere, so it is followed only if it is named.
      if (lstat(path)?.isDirectory()) search(path);
      else if (isFile(path) && (mayAccess(path, 'read') ? shellOf(path) : SHELL_ENDING.test(path)))
        found.add(realPath(path) as Bytes);
    }
  };
  for (const typed of paths) {
    const real = typed && realPath(absolute(typed, cwd));
    if (!real) throw new Refusal(`--coverage wants a file or directory that exists, got ${cite(typed)}`);
    if (isDirectory(real)) search(real);
    else if (isFile(real)) found.add(real);
    else throw new Refusal(`--coverage: ${visible(typed)} ${fileFault(real) ?? 'is not a file'}`);
  }
  if (found.size === 0)
    throw new Refusal(`--coverage finds no shell script in ${paths.map((path) => visible(path)).join(', ')}`);
  return [...found].sort(byteOrder);
}

/** The name of the shell that a file is for, by its `#!` line or else its ending. */
export function shellOf(path: Bytes): Bytes | undefined {
  const shebang = readShebang(withoutBom(readStart(path, 512)));
  if (!shebang) return SHELL_ENDING.exec(path)?.[1];
  return isShell(shebang) ? basename(shebang[0] as Bytes).replace(/^busybox$/, 'sh') : undefined;
}
