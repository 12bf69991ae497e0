import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startPrivate } from '../daemon/spawn';
import { pathWithout } from '../registry/bindir';
import { explain } from '../system/errors';
import { makeDirectory, removeTree } from '../system/files';
import { nodePath, offerFake } from '../system/installation';
import { callersDescriptors } from '../system/invocation';
import { ENDING_SIGNALS, dieBy } from '../system/signals';
import { isTerminal } from '../system/stdio';
import { makeTemporaryForPrograms } from '../system/temporary';
import { type Bytes, decode, isText } from '../text/bytes';
import { printfFormat, quote } from '../text/quote';
import { type Context, bindirOf } from './context';

/** `fake serve -- COMMAND`: runs it under a private broker, cleans up, and ends as it did. */
export async function runWrapped(context: Context, command: readonly Bytes[]): Promise<number> {
  let early: NodeJS.Signals | undefined;
  let relay = (signal: NodeJS.Signals): unknown => (early = signal);
  for (const signal of ENDING_SIGNALS) process.on(signal, () => relay(signal));

  const scratch = makeTemporaryForPrograms('fake-serve');
  const broker = await startPrivate().catch((error: unknown) =>
    context.warn(`fake: warning: running without a broker: ${explain(error)}\n`),
  );
  let ending: [status: number | null, signal: NodeJS.Signals | null] = [null, early ?? null];
  try {
    if (!early) {
      const variables = {
        ...arrangePath(context, scratch),
        FAKE_BROKER: broker?.directory ?? scratch,
        FAKE_NODE: nodePath,
      };
      const child = spawn('/bin/sh', shellArguments(variables, command), {
        stdio: [0, 1, 2, ...callersDescriptors(context.vars)],
      });
      // A terminal sends these two to the command itself, and twice would mean more than once does.
      relay = (signal) => (isTerminal(0) && (signal === 'SIGINT' || signal === 'SIGQUIT')) || child.kill(signal);
      ending = (await once(child, 'exit')) as typeof ending;
    }
  } finally {
    await broker?.stop();
    removeTree(scratch);
  }
  return ending[1] ? dieBy(ending[1]) : (ending[0] ?? 1);
}

function arrangePath(context: Context, scratch: Bytes): { FAKE_BINDIR: Bytes; PATH: Bytes } {
  const { FAKE_BINDIR, PATH = '', PWD = '' } = context.vars;
  const bindir = FAKE_BINDIR ? bindirOf(context) : `${scratch}/bin`;
  makeDirectory(bindir);
  const tools = offerFake(scratch);
  const isOnPath = pathWithout(bindir, PATH, PWD) !== PATH;
  return { FAKE_BINDIR: bindir, PATH: (isOnPath ? [PATH, tools] : [bindir, tools, PATH]).join(':') };
}

/** Node can pass only text to a child, so sh makes the other bytes, and then becomes the command. */
function shellArguments(variables: Record<string, Bytes>, command: readonly Bytes[]): string[] {
  const values = [...Object.values(variables), ...command];
  const setUp: string[] = [];
  const words = values.map((value, index) => {
    if (isText(value)) return `"\${${index + 1}}"`;
    setUp.push(`_fake_${index}=$(command -p printf ${quote(printfFormat(`${value}.`))});`);
    return `"\${_fake_${index}%.}"`;
  });
  const exports = Object.keys(variables).map((name) => `${name}=${words.shift()}`);
  return [
    '-c',
    `${setUp.join('')} export ${exports.join(' ')}; exec ${words.join(' ')}`,
    'fake serve',
    ...values.map(decode),
  ];
}
