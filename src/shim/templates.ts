import { Refusal } from '../system/errors';
import { read } from '../system/files';
import { packageRoot } from '../system/installation';
import type { Bytes } from '../text/bytes';
import { quote } from '../text/quote';

const loaded = new Map<string, string>();

/** The text of `src/NAME.sh`, less comments and indentation, which sh would read on every call. */
export function template(name: string): string {
  let text = loaded.get(name);
  if (text === undefined) {
    text = read(`${packageRoot}/src/${name}.sh`)?.replace(/^ *(?:#.*)?\n|^ +/gm, '');
    if (text === undefined) throw new Refusal(`${packageRoot}/src/${name}.sh is missing; install fake-rnt again`);
    loaded.set(name, text);
  }
  return text;
}

/** One line that sets `_fake_NAME` for each of the values. */
export const assign = (values: Record<string, Bytes>): Bytes =>
  `${Object.entries(values)
    .map(([name, value]) => `_fake_${name}=${quote(value)}`)
    .join(' ')}\n`;

/** A test that a word expands to `arg`. It does not use `case`: on musl, a pattern with a byte that is not UTF-8 matches nothing. */
export const equals = (word: string, arg: Bytes): Bytes => `[ "x${word}" = ${quote(`x${arg}`)} ]`;

/** Lines that return from a sourced file unless "$@" starts with these arguments. */
export const requireArguments = (args: readonly Bytes[]): Bytes =>
  args.map((arg, index) => `${equals(`\${${index + 1}}`, arg)} || return 0\n`).join('');

/** Runs a system tool from Node, found as the fakes find theirs. */
export const toolCommand = (name: string, args: readonly string[]): [file: string, args: string[]] => [
  '/bin/sh',
  ['-c', `${template('shim/system')}_fake_run_tool "$@"`, 'sh', name, ...args],
];

/** All of the environment that `toolCommand` needs. */
export const toolEnvironment = (): NodeJS.ProcessEnv => ({
  PATH: process.env.PATH,
  FAKE_TOOL_PATH: process.env.FAKE_TOOL_PATH,
});
