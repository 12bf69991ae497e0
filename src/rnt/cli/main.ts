import { renderHelp } from '../../options/help';
import { Parsed, parse } from '../../options/parse';
import { type Refusal, explain } from '../../system/errors';
import { version } from '../../system/installation';
import { receiveInvocation } from '../../system/invocation';
import { ENDING_SIGNALS, dieBy } from '../../system/signals';
import { BROKEN_PIPE, isBrokenPipe, print, warn } from '../../system/stdio';
import { measureCommand } from '../modes/coverage/option';
import { updateExpected } from '../modes/update/copy';
import { watch } from '../modes/watch/index';
import { runRequest } from '../modes/work';
import { Configuration } from '../suite/configuration';
import { type NotFound, makePlan } from '../suite/plan';
import { readRequest, readSettings } from '../suite/settings';
import { RNT } from './options';

const MISUSE = 2;

const invocation = receiveInvocation();
const { entry = 'rnt', PWD = '/' } = invocation.vars;
const interrupt = new AbortController();
for (const signal of ENDING_SIGNALS) process.on(signal, () => interrupt.abort(signal));

async function main(): Promise<number> {
  if (entry === 'update-expected.sh') {
    await updateExpected(invocation.args, PWD);
    return 0;
  }
  // The original entry points have no options.
  const parsed = entry === 'rnt' ? parse(RNT, invocation.args) : new Parsed([], invocation.args);
  if (parsed.has('-h') || parsed.has('--version')) {
    print(parsed.has('-h') ? renderHelp(RNT) : `rnt (fake-rnt) ${version()}\n`);
    return 0;
  }
  const request = readRequest(invocation, parsed);
  if (parsed.has('--new')) return (await import('../modes/new/create')).createCase(request, parsed, interrupt.signal);
  if (parsed.has('--mutate')) return (await import('../modes/mutate/index')).mutate(request, parsed, interrupt.signal);
  if (parsed.has('--wrap')) {
    // The command decides what a signal means.
    for (const signal of ENDING_SIGNALS) process.removeAllListeners(signal);
    return measureCommand(readSettings(request, parsed));
  }
  if (!parsed.has('--watch')) return runRequest(request, parsed, interrupt.signal);

  const plan = makePlan(request); // A wrong path or option is an error now. Later, the user may be about to mend it.
  const settings = new Configuration(request, parsed.options).ofSuite(plan.top);
  const runAgain = async (): Promise<void> => {
    await runRequest(request, parsed, interrupt.signal).catch((error: unknown) => {
      if ((error as Error).name !== 'Refusal') throw error;
      reportError(error);
    });
  };
  await watch(settings, plan, parsed.all('--watch').filter(Boolean), runAgain, interrupt.signal);
  return 0;
}

function reportError(error: unknown): number {
  if (isBrokenPipe(error)) return BROKEN_PIPE;
  warn((error as NotFound).isWhole ? `${(error as NotFound).message}\n` : `${entry}: error: ${explain(error)}\n`);
  return ((error as Error).name === 'Refusal' ? (error as Refusal).status : undefined) ?? MISUSE;
}

void main()
  .catch(reportError)
  .then((status) =>
    interrupt.signal.aborted ? dieBy(interrupt.signal.reason as NodeJS.Signals) : process.exit(status),
  );
