import type { Command, Outcome } from '../api/control';
import { type RuleCache, TooLarge } from '../daemon/cache';
import type { History } from '../history/history';
import { Refusal } from '../system/errors';
import { nodePath, packageRoot } from '../system/installation';
import { decode, toBuffer } from '../text/bytes';
import { runEmbedded } from './embedded';

class NeedsOwnProcess extends Error {}

/** `fake` inside the broker, on behalf of the control API. */
export async function runForApi(command: Command, cache: RuleCache, history: History): Promise<Outcome> {
  // A definition has its inputs here, and is quick even where a launcher would be sent away.
  const needOwnProcess = (): void => {
    if (!command.inputs) throw new NeedsOwnProcess();
  };
  try {
    return await runEmbedded(command, { openRules: cache.open, needOwnProcess, history });
  } catch (error) {
    if (!(error instanceof NeedsOwnProcess || error instanceof TooLarge)) throw error;
    return command.inputs ? runEmbedded(command) : runApart(command);
  }
}

/** Work that would keep the callers of fakes waiting, such as verifying a long log. */
function runApart({ vars, args }: Command): Promise<Outcome> {
  const fields = [...Object.entries(vars).map(([name, value]) => `${name}=${value ?? ''}`), '--', ...args];
  const hex = toBuffer(`${fields.join('\0')}\0`).toString('hex');
  const { execFile } = process.getBuiltinModule('node:child_process');
  return new Promise((resolve, reject) => {
    const script = `${decode(packageRoot)}/dist/bundle/fake.js`;
    execFile(
      decode(nodePath),
      [script, 'hex', '-', hex],
      { encoding: 'latin1', maxBuffer: Infinity },
      (error, out, err) => {
        if (!error || (error.code === 1 && err.startsWith('fake: verify:')))
          resolve({ status: error ? 1 : 0, out, err });
        else reject(new Refusal(err.replace(/^fake: error: /, '').trimEnd() || 'fake could not be started'));
      },
    );
  });
}
