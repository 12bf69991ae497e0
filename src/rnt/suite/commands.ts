import { basename } from 'node:path';
import { isFrontend } from '../../shim/frontend';
import { Refusal, tolerate } from '../../system/errors';
import { readStart, stat } from '../../system/files';
import { absolute } from '../../system/invocation';
import type { Bytes } from '../../text/bytes';
import { cite, visible } from '../../text/quote';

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

/** The names that `--allow` takes for many commands. One that this machine lacks is passed over. */
export const GROUPS: Record<string, readonly string[]> = {
  // Not date, uname or id: their answers change, so a test does better to fake them.
  // The shells, env and xargs only start other commands, which the sandbox still sees.
  '@text':
    `[ awk base64 basename bash cat cksum cmp column comm cut dash diff dirname echo egrep env expand expr false fgrep
    find fmt fold gawk getopt grep head join jq ls md5sum mawk nl od paste printenv printf pwd readlink realpath rev sed seq sh
    sha1sum sha256sum sha512sum shasum sort stat tac tail test tr true uniq wc which xargs yes zsh`.split(/\s+/),
  '@files': 'chmod cp install ln mkdir mkfifo mktemp mv rm rmdir tee touch truncate unlink'.split(' '),
};

export const expandGroups = (names: readonly string[]): string[] =>
  names.flatMap((name) => (Object.hasOwn(GROUPS, name) ? (GROUPS[name] as string[]) : name));

/** How the shell of a script is chosen. */
export interface ShellChoice {
  /** The shell's absolute path, and any arguments of its own. */
  shell: readonly Bytes[];
  /** Whether a script's `#!` line wins over `shell`. */
  honoursShebang: boolean;
  /** What stands for any shell named sh. */
  sh?: Bytes;
  vars: { PATH?: Bytes };
  cwd: Bytes;
}

/** The interpreter and its arguments that a script's `#!` line names, less any `env`. */
export function readShebang(start: Bytes): Bytes[] | undefined {
  const words = /^#![ \t]*(\S.*)/
    .exec(start)?.[1]
    ?.split(/[ \t]+/)
    .filter(Boolean);
  if (!words || basename(words[0] as Bytes) !== 'env') return words;
  const rest = words.slice(words[1] === '-S' ? 2 : 1);
  return rest[0] && !/^-|=/.test(rest[0]) ? rest : words;
}

/** What runs a script. It is found now and on the original PATH, so no fake or sandbox stands in for it. */
export function interpreterOf(shebang: Bytes[] | undefined, label: Bytes, choice: ShellChoice): readonly Bytes[] {
  const [path = '', ...args] = askedFor(shebang, label, choice);
  return [(basename(path) === 'sh' && choice.sh) || path, ...args];
}

function askedFor(
  shebang: Bytes[] | undefined,
  label: Bytes,
  { shell, honoursShebang, vars, cwd }: ShellChoice,
): readonly Bytes[] {
  if (!honoursShebang || !shebang) return shell;
  const [name = '', ...args] = shebang;
  try {
    return [...findShell(name, vars.PATH ?? '', cwd), ...args];
  } catch {
    throw new Refusal(`${visible(label)} asks for ${cite(name)} in its #! line, and there is none`);
  }
}

/** Whether a `#!` line asks for anything but the shell that runs the script. */
export function isIgnored(
  [name = '', ...args]: Bytes[],
  { shell: [path = '', ...given], honoursShebang }: ShellChoice,
): boolean {
  return (
    !honoursShebang && (basename(name) !== basename(path) || args.some((arg) => arg !== '-' && !given.includes(arg)))
  );
}

export const isShell = ([path = '']: readonly Bytes[]): boolean =>
  /^(?:r?b?a|da|[mol]?k|pdk|po|ya|z)?sh[\d.]*$|^busybox$/.test(basename(path));
