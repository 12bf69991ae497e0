import { type Bytes, decode, isText } from '../text/bytes';
import { printfFormat, quote } from '../text/quote';
import { type Invocation, callersDescriptors } from './invocation';
import { ENDING_SIGNALS } from './signals';
import { isTerminal } from './stdio';

// Running the user's command as if they had started it themselves.

/** Node can pass only text to a child, so sh makes the other bytes, and then becomes the command. `name` is for its errors. */
export function shellArguments(name: string, variables: Record<string, Bytes>, command: readonly Bytes[]): string[] {
  const values = [...Object.values(variables), ...command];
  const setUp: string[] = [];
  const words = values.map((value, index) => {
    if (isText(value)) return `"\${${index + 1}}"`;
    setUp.push(`_fake_${index}=$(command -p printf ${quote(printfFormat(`${value}.`))});`);
    return `"\${_fake_${index}%.}"`;
  });
  const exports = Object.keys(variables).map((variable) => `export ${variable}=${words.shift()};`);
  return ['-c', `${setUp.join('')}${exports.join('')} exec ${words.join(' ')}`, name, ...values.map(decode)];
}

/** Runs a program with the caller's descriptors, passes signals on to it, and gives how it ended. */
export function waitFor(
  [file = '', ...args]: string[],
  vars: Invocation['vars'],
): Promise<{ status: number; signal: NodeJS.Signals | null }> {
  const child = process
    .getBuiltinModule('node:child_process')
    .spawn(file, args, { stdio: [0, 1, 2, ...callersDescriptors(vars)] });
  for (const signal of ENDING_SIGNALS) {
    // A terminal sends these two to the command itself, and twice would mean more than once does.
    process.on(signal, () => (isTerminal(0) && (signal === 'SIGINT' || signal === 'SIGQUIT')) || child.kill(signal));
  }
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('exit', (status, signal) => resolve({ status: status ?? 1, signal }));
  });
}
