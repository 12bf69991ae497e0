import { basename } from 'node:path';
import { Refusal } from '../../system/errors';
import type { Bytes } from '../../text/bytes';
import { cite, visible } from '../../text/quote';
import { findShell } from './commands';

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
