import { basename, dirname, resolve } from 'node:path';
import { Refusal } from '../../../system/errors';
import { fileFault, isDirectory, isFile, list, lstat, mayAccess, readStart, realPath } from '../../../system/files';
import { absolute } from '../../../system/invocation';
import { type Bytes, byteOrder, decode } from '../../../text/bytes';
import { withoutBom } from '../../../text/encoding';
import { compilePattern, escapeGlob } from '../../../text/pattern';
import { cite, visible } from '../../../text/quote';
import { isShell, readShebang } from '../../suite/commands';
import { NOT_SEARCHED } from '../../suite/project';

const SHELL_ENDING = /\.(sh|bash|ksh|zsh)$/;
const SOURCING = /(?:^|[;&|{]|\bthen)[ \t]*(?:\.|source)[ \t]+(?:[^;&|#\n]*\/)?['"]?([\w.-]+)/gm;
const MAX_READ = 1024 * 1024;

/** The real paths of the scripts that `--coverage` names. A directory is searched, but not where `isTest` says. */
export function findScripts(
  paths: readonly Bytes[],
  cwd: Bytes,
  isTest: (path: Bytes) => boolean,
  option = '--coverage',
): Bytes[] {
  const found = searchScripts(paths, cwd, isTest, option);
  if (found.length === 0)
    throw new Refusal(`${option} finds no shell script in ${paths.map((path) => visible(path)).join(', ')}`);
  return found;
}

/** The same, where there may be none. */
export function searchScripts(
  paths: readonly Bytes[],
  cwd: Bytes,
  isTest: (path: Bytes) => boolean,
  option: string,
): Bytes[] {
  const found = new Set<Bytes>();
  const others: Bytes[] = [];
  const search = (dir: Bytes): void => {
    for (const name of list(dir)) {
      const path = `${dir}/${name}`;
      if (NOT_SEARCHED.includes(name) || isTest(path)) continue;
      // A link to a directory may lead anywhere, so it is followed only if it is named.
      if (lstat(path)?.isDirectory()) search(path);
      else if (isFile(path) && (mayAccess(path, 'read') ? shellOf(path) : SHELL_ENDING.test(path)))
        found.add(realPath(path) as Bytes);
      else if (isFile(path) && mayAccess(path, 'read')) others.push(path);
    }
  };
  for (const typed of paths) {
    const real = typed && realPath(absolute(typed, cwd));
    if (!real) throw new Refusal(`${option} wants a file or directory that exists, got ${cite(typed)}`);
    if (isDirectory(real)) search(real);
    else if (isFile(real)) found.add(real);
    else throw new Refusal(`${option}: ${visible(typed)} ${fileFault(real) ?? 'is not a file'}`);
  }
  // A library needs neither a #! line nor an ending.
  for (const path of others) if (definesFunctions(path)) found.add(realPath(path) as Bytes);
  for (const script of found)
    for (const [, name] of (mayAccess(script, 'read') ? readStart(script, MAX_READ) : '').matchAll(SOURCING))
      for (const path of others) if (basename(path) === name) found.add(realPath(path) as Bytes);
  return [...found].sort(byteOrder);
}

const definesFunctions = (path: Bytes): boolean =>
  /\/[^./]+(?:\.(?:inc|lib|subr|functions))?$/.test(path) &&
  !/\/(?:[A-Z]+|\w*file)$/.test(path) &&
  /^[\w:-]+ ?\(\)\s*[{(]/m.test(readStart(path, 8192).replace(/^#![^]*|\0[^]*/, ''));

/** Leaves out the scripts that a glob matches, or whose directory it does. Gives the globs that match nothing too. */
export function exclude(
  scripts: Bytes[],
  globs: readonly Bytes[],
  bases: readonly Bytes[],
): { kept: Bytes[]; idle: Bytes[] } {
  const tests = globs.map((glob) => {
    const plain = glob.replace(/^(?:\*\*\/)+(?=[^/]+\/?(?:\*\*)?$)|(?<=.)\/(?:\*\*)?$/g, '');
    const forms = plain.includes('/')
      ? bases.map((base) => resolve(escapeGlob(base).replaceAll('[', '\\['), plain))
      : [plain];
    const patterns = forms
      .flatMap((form) => [form, form.replaceAll('**/', '')])
      .map((form) => compilePattern('glob', form));
    return (script: Bytes): boolean => {
      for (let path = script; path !== '/' && !bases.includes(path); path = dirname(path))
        if (patterns.some((pattern) => pattern.test(decode(plain.includes('/') ? path : basename(path))))) return true;
      return false;
    };
  });
  const kept = scripts.filter((script) => !tests.some((test) => test(script)));
  if (kept.length === 0) throw new Refusal('--coverage-exclude leaves no script to measure');
  return { kept, idle: globs.filter((_, index) => !scripts.some(tests[index] as (script: Bytes) => boolean)) };
}

/** The name of the shell that a file is for, by its `#!` line, or else a shellcheck comment or its ending. */
export function shellOf(path: Bytes, text = readStart(path, 2048)): Bytes | undefined {
  const start = withoutBom(text);
  const shebang = readShebang(start);
  if (!shebang) return /^#[ \t]*shellcheck\b.* shell=(\w+)/m.exec(start)?.[1] ?? SHELL_ENDING.exec(path)?.[1];
  // It may follow a wrapper, such as with-contenv.
  const shell = shebang.find((word) => isShell([word]));
  return shell && basename(shell).replace(/^busybox$/, 'sh');
}
