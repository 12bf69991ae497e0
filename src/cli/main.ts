import { match } from '../registry/match';
import { openRules } from '../registry/rule-set';
import { receiveInvocation } from '../system/invocation';
import { BROKEN_PIPE, isBrokenPipe, print, warn } from '../system/stdio';
import type { Context } from './context';
import { Inputs } from './inputs';
import { reportError, run } from './run';

// `fake` in a process of its own: there is no broker, or the broker left the command to us.

const invocation = receiveInvocation();
// Only this process has the caller's environment, and a frontend that sets this asks no broker.
invocation.vars.FAKE_FOR_FRONTEND = process.env.FAKE_FOR_FRONTEND;
const inputs = new Inputs();
const context: Context = {
  ...invocation,
  print,
  warn,
  openRules,
  match,
  fetch: (sources) => inputs.fetch(context, sources),
  needOwnProcess: () => undefined,
  serve: async (parsed) => (await import('./serve')).runServe(context, parsed),
};

const { FAKE_NOTICE: when } = process.env;
void (when ? import('./notice').then(({ notice }) => notice(when, invocation)) : run(context))
  .catch((error: unknown) => (isBrokenPipe(error) ? BROKEN_PIPE : reportError(context, error)))
  .then((status) => {
    inputs.discard();
    process.exit(status);
  });
