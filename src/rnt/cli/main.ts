import { renderHelp } from '../../options/help';
import { Parsed, parse } from '../../options/parse';
import { Refusal, explain } from '../../system/errors';
import { version } from '../../system/installation';
import { receiveInvocation } from '../../system/invocation';
import { ENDING_SIGNALS, dieBy } from '../../system/signals';
import { BROKEN_PIPE, isBrokenPipe, print, warn } from '../../system/stdio';
import { loadModes } from '../modes/mode';
import { runRequest } from '../modes/run';
import { entryPoint } from '../suite/entry-points';
import { NotFound } from '../suite/plan';
import { RNT } from './options';
import { readRequest } from './request';

const MISUSE = 2;

const invocation = receiveInvocation();
const entry = entryPoint(invocation.vars.entry);
const interrupt = new AbortController();
for (const signal of ENDING_SIGNALS) process.on(signal, () => interrupt.abort(signal));

async function main(): Promise<number> {
  if (entry.name === 'update-expected.sh') {
    (await import('../modes/update/by-hand')).updateExpected(invocation.args, invocation.vars.PWD ?? '/');
    return 0;
  }
  const given = entry.takesOptions ? parse(RNT, invocation.args) : new Parsed([], invocation.args);
  if (given.has('-h') || given.has('--version')) {
    print(given.has('-h') ? renderHelp(RNT) : `rnt (fake-rnt) ${version()}\n`);
    return 0;
  }
  const request = readRequest(invocation, entry, given);
  const outermost = (await loadModes(RNT, [given])).findLast((mode) => mode.command);
  return outermost?.command?.(request, interrupt.signal) ?? runRequest(request, interrupt.signal);
}

function reportError(error: unknown): number {
  if (isBrokenPipe(error)) return BROKEN_PIPE;
  warn(error instanceof NotFound ? `${error.message}\n` : `${entry.name}: error: ${explain(error)}\n`);
  return (error instanceof Refusal ? error.status : undefined) ?? MISUSE;
}

void main()
  .catch(reportError)
  .then((status) =>
    interrupt.signal.aborted ? dieBy(interrupt.signal.reason as NodeJS.Signals) : process.exit(status),
  );
