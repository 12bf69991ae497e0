import type { Command, Outcome } from '../api/control';
import { match } from '../registry/match';
import { openRules } from '../registry/rule-set';
import { INLINE_LIMIT } from '../shim/step';
import type { Content } from '../shim/content';
import { Refusal } from '../system/errors';
import { fileFault, readWhole, stat, uniqueName } from '../system/files';
import type { Bytes } from '../text/bytes';
import { visible } from '../text/quote';
import type { Context } from './context';
import { run } from './run';

/** Runs a `fake` command inside another program: the library's user, or a broker for its control API. */
export async function runEmbedded(
  { inputs = [], ticket, ...command }: Command,
  { isRetry = false, ...overrides }: Partial<Context> & { isRetry?: boolean } = {},
): Promise<Outcome> {
  const outcome: Outcome = { status: 0, out: '', err: '' };
  outcome.status = await run({
    ...command,
    print: (text) => (outcome.out += text),
    warn: (text) => (outcome.err += text),
    openRules,
    match,
    fetch: (sources) => ({
      contents: sources.map((source) =>
        source.startsWith('/') ? fileContent(source) : { bytes: inputs[Number(source)] ?? refuseSource(source) },
      ),
      ticket: ticket ?? uniqueName(),
      isRetry,
    }),
    needOwnProcess: () => undefined,
    serve: () => Promise.reject(new Refusal('fake serve needs a process of its own')),
    ...overrides,
  });
  return outcome;
}

function fileContent(path: Bytes): Content {
  // Such a name means another file to the client than to us.
  if (/^\/(?:dev\/(?:fd|std)|proc\/self)/.test(path)) refuseSource(path);
  const fault = fileFault(path);
  if (fault) throw new Refusal(`${visible(path)} ${fault}`);
  return (stat(path)?.size ?? 0) > INLINE_LIMIT ? { path, isUsers: true } : { bytes: readWhole(path) };
}

function refuseSource(source: Bytes): never {
  throw new Refusal(`only a shell can pass a descriptor, got ${visible(source)}`);
}
