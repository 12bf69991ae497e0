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

/** Lines that return from a sourced file unless "$@" starts with these arguments. */
export const requireArguments = (args: readonly Bytes[]): Bytes =>
  args.map((arg, index) => `case \${${index + 1}} in ${quote(arg)}) ;; *) return 0 ;; esac\n`).join('');
