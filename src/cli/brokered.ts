import { dirname } from 'node:path';
import { Broker, type Commands, type Mode } from '../daemon/broker';
import { TooLarge } from '../daemon/cache';
import { matchQuickly } from '../daemon/calls';
import { type Reply, replies } from '../daemon/protocol';
import { TooSlow } from '../registry/match';
import { Refusal } from '../system/errors';
import { realPath, uniqueName, write } from '../system/files';
import { parseInvocation } from '../system/invocation';
import type { Bytes } from '../text/bytes';
import type { Context } from './context';
import { runForApi } from './for-api';
import { Inputs } from './inputs';
import { reportError, run } from './run';

/** Past this, running cat is quicker for the launcher than reading the reply. */
const LONG_REPLY = 4096;

/** Past this, the output is streamed by a process of its own. */
const MAX_OUTPUT = 1024 * 1024;

/** Ends a command early with something other than its result. It has changed nothing so far. */
class Interruption extends Error {
  constructor(readonly reply: Reply) {
    super();
  }
}

/** `fake` inside the broker, on behalf of a launcher. */
const runBrokered: Commands['forLauncher'] = async ({ fields, umask }, cache, spool, history) => {
  const invocation = parseInvocation(fields);
  const stem = invocation.vars.spool;
  const inputs = new Inputs();
  let out: Bytes = '';
  let err: Bytes = '';
  const needOwnProcess = (): never => {
    throw new Interruption(replies.decline());
  };
  const context: Context = {
    ...invocation,
    umask,
    history,
    print: (text) => (out += text).length > MAX_OUTPUT && needOwnProcess(),
    warn: (text) => (err += text),
    openRules: cache.open,
    match: matchQuickly,
    fetch: (sources) => {
      if (!stem) throw new Interruption(replies.fetch(uniqueName(), sources));
      if (dirname(stem) !== spool && realPath(dirname(stem)) !== realPath(spool)) needOwnProcess();
      // The broker that gave the ticket may have been an earlier one, but it cannot have used it.
      return inputs.collect(stem, sources.length, invocation.vars.unfetched, false);
    },
    needOwnProcess,
    serve: needOwnProcess,
  };

  let status: number;
  try {
    if (!invocation.vars.PWD?.startsWith('/')) needOwnProcess();
    status = await run(context);
  } catch (error) {
    if (error instanceof Interruption) return error.reply;
    if (!(error instanceof Refusal) || error instanceof TooSlow || error instanceof TooLarge) throw error;
    status = reportError(context, error);
  }
  // The inputs stay until the launcher has the result: if we die first, Node needs them.
  return { ...finish(status, out, err, spool), afterwards: inputs.discard };
};

/** Starts a broker that runs `fake`'s commands. Gives undefined if one already runs there. */
export const startBroker = (directory: Bytes, mode: Mode, pid?: () => number): Promise<Broker | undefined> =>
  Broker.start(directory, mode, { forLauncher: runBrokered, forApi: runForApi }, pid);

function finish(status: number, out: Bytes, err: Bytes, spool: Bytes): Reply {
  const short = out.length + err.length <= LONG_REPLY ? replies.exit(status, out, err) : undefined;
  if (short && short.text.length <= LONG_REPLY) return short;
  const ticket = uniqueName();
  write(`${spool}/${ticket}.out`, out);
  write(`${spool}/${ticket}.err`, err);
  return replies.exitLong(status, ticket);
}
