import { isFrontend } from '../../shim/frontend';
import { Refusal, tolerate } from '../../system/errors';
import { readStart, stat } from '../../system/files';
import { absolute } from '../../system/invocation';
import type { Bytes } from '../../text/bytes';
import { cite } from '../../text/quote';

export function isProgram(path: Bytes): boolean {
  const found = tolerate(['EACCES'], () => stat(path));
  return found !== undefined && found.isFile() && (found.mode & 0o111) !== 0;
}

export function isFake(path: Bytes): boolean {
  const start = (length: number): Bytes => tolerate(['EACCES'], () => readStart(path, length)) ?? '';
  return start(2) === '#!' && isFrontend(start(16384));
}

export const pathEntries = (path: Bytes, cwd: Bytes): Bytes[] =>
  path.split(':').map((entry) => absolute(entry || '.', cwd));

export const isOnPath = (name: Bytes, path: Bytes, cwd: Bytes): boolean =>
  !name.includes('/') && pathEntries(path, cwd).some((entry) => isProgram(`${entry}/${name}`));

/** The first program of this name that is no fake. */
export const findRealProgram = (name: Bytes, path: Bytes, cwd: Bytes): Bytes | undefined =>
  candidatesFor(name, path, cwd).find((candidate) => isProgram(candidate) && !isFake(candidate));

/** Where a shell would look for a command. */
export const candidatesFor = (name: Bytes, path: Bytes, cwd: Bytes): Bytes[] =>
  name.includes('/') ? [absolute(name, cwd)] : pathEntries(path, cwd).map((entry) => `${entry}/${name}`);

/** Finds a shell now, so that no fake can stand in for it. It may have arguments: `busybox sh`. */
export function findShell(shell: Bytes, path: Bytes, cwd: Bytes): Bytes[] {
  for (const [name = '', ...args] of [[shell], shell.trim().split(/ +/)]) {
    const found = findRealProgram(name, path, cwd);
    if (found) return [found, ...args];
  }
  throw new Refusal(`no such shell: ${cite(shell)}`);
}

/** For `--wrap`. The status is a shell's. */
export function refuseMissingCommand({
  target,
  vars,
  cwd,
}: {
  target: Bytes;
  vars: { PATH?: Bytes };
  cwd: Bytes;
}): void {
  if (!candidatesFor(target, vars.PATH ?? '', cwd).some(isProgram))
    throw new Refusal(`--wrap cannot find the command ${cite(target)}`, 127);
}
