import { brokerDirectory, checkDirectory, isRunning, takesRequests } from '../daemon/directory';
import { startDetached } from '../daemon/spawn';
import { toJsonLine } from '../inspect/calls';
import type { Parsed } from '../options/parse';
import { Refusal } from '../system/errors';
import { ENDING_SIGNALS } from '../system/signals';
import { type Bytes, encode } from '../text/bytes';
import { cite, visible } from '../text/quote';
import { startBroker } from './brokered';
import type { Context } from './context';
import { runWrapped } from './wrap';

export async function runServe(context: Context, parsed: Parsed): Promise<number> {
  parsed.refuseConflicts((one, other) => ![one, other].every((flag) => flag === '--status' || flag === '--json'));
  if (parsed.has('--json') && !parsed.has('--status')) throw new Refusal('--json goes with --status');
  const [operand] = parsed.operands;
  if (operand !== undefined) {
    // Without the "--", "fake serve stop" would run a command named stop.
    if (context.args[1] !== '--')
      throw new Refusal(`unexpected ${cite(operand)}; to run a command, write: fake serve -- COMMAND`);
    return runWrapped(context, parsed.operands);
  }
  if (context.args[1] === '--') throw new Refusal('a COMMAND must follow --');

  const directory = brokerDirectory(context.vars);
  checkDirectory(directory);
  if (parsed.has('--status')) return showStatus(context, directory, parsed.has('--json'));
  if (parsed.has('--stop')) {
    if (isRunning(directory)) await (await import('../daemon/lifecycle')).stopBroker(directory);
  } else if (parsed.has('--detach')) {
    if (!isRunning(directory)) await startDetached(directory);
  } else {
    await serveHere(directory);
  }
  return 0;
}

async function serveHere(directory: Bytes): Promise<void> {
  const starting = startBroker(directory, 'foreground');
  // A failure to start is reported below.
  for (const signal of ENDING_SIGNALS)
    process.on(
      signal,
      () =>
        void starting.then(
          (broker) => broker?.stop(),
          () => undefined,
        ),
    );
  const broker = await starting;
  if (!broker) throw new Refusal(`a broker already runs in ${visible(directory)}`, 1);
  await broker.stopped;
}

async function showStatus({ print, warn }: Context, directory: Bytes, isJson: boolean): Promise<number> {
  const status = takesRequests(directory)
    ? await (await import('../daemon/lifecycle')).fetchStatus(directory)
    : undefined;
  if (!status) {
    warn(`fake: no broker is running in ${visible(directory)}\n`);
    return 1;
  }
  const lines = [
    `pid: ${status.pid}`,
    `version: ${status.version}`,
    `directory: ${visible(directory)}`,
    `bindirs: ${status.bindirs}`,
    ...status.bindirPaths.map((path) => `  ${visible(encode(path))}`),
    `rules: ${status.rules}`,
    `calls: ${status.calls}`,
  ];
  print(isJson ? toJsonLine(status) : `${lines.join('\n')}\n`);
  return 0;
}
