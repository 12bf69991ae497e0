import { startPrivate } from '../daemon/spawn';
import { pathWithout } from '../registry/bindir';
import { shellArguments, waitFor } from '../system/child';
import { explain } from '../system/errors';
import { makeDirectory, removeTree } from '../system/files';
import { nodePath, offerFake } from '../system/installation';
import { ENDING_SIGNALS, dieBy } from '../system/signals';
import { makeTemporaryForPrograms } from '../system/temporary';
import type { Bytes } from '../text/bytes';
import { type Context, bindirOf } from './context';

/** `fake serve -- COMMAND`: runs it under a private broker, cleans up, and ends as it did. */
export async function runWrapped(context: Context, command: readonly Bytes[]): Promise<number> {
  let early: NodeJS.Signals | undefined;
  for (const signal of ENDING_SIGNALS) process.on(signal, () => (early = signal));

  const scratch = makeTemporaryForPrograms('fake-serve');
  const broker = await startPrivate().catch((error: unknown) =>
    context.warn(`fake: warning: running without a broker: ${explain(error)}\n`),
  );
  let ending = { status: 1, signal: early ?? null };
  try {
    if (!early) {
      const variables = {
        ...arrangePath(context, scratch),
        FAKE_BROKER: broker?.directory ?? scratch,
        FAKE_NODE: nodePath,
      };
      ending = await waitFor(['/bin/sh', ...shellArguments('fake serve', variables, command)], context.vars);
    }
  } finally {
    await broker?.stop();
    removeTree(scratch);
  }
  return ending.signal ? dieBy(ending.signal) : ending.status;
}

function arrangePath(context: Context, scratch: Bytes): { FAKE_BINDIR: Bytes; PATH: Bytes } {
  const { FAKE_BINDIR, PATH = '', PWD = '' } = context.vars;
  const bindir = FAKE_BINDIR ? bindirOf(context) : `${scratch}/bin`;
  makeDirectory(bindir);
  const tools = offerFake(scratch);
  const isOnPath = pathWithout(bindir, PATH, PWD) !== PATH;
  return { FAKE_BINDIR: bindir, PATH: (isOnPath ? [PATH, tools] : [bindir, tools, PATH]).join(':') };
}
