import type { Context } from '../cli/context';
import { run } from '../cli/run';
import { match } from '../registry/match';
import { openRules } from '../registry/rule-set';
import { Refusal } from '../system/errors';
import { uniqueName } from '../system/files';
import { type Bytes, decode, encode } from '../text/bytes';

/** Runs a `fake` command in this process, and gives its stdout. A failure rejects with its stderr. */
export async function runFake(
  { vars, env }: Pick<Context, 'vars' | 'env'>,
  args: string[],
  inputs: Bytes[] = [],
): Promise<string> {
  let out: Bytes = '';
  let err: Bytes = '';
  const status = await run({
    vars: { ...vars, PWD: encode(process.cwd()) },
    env,
    args: args.map(encode),
    print: (text) => (out += text),
    warn: (text) => (err += text),
    openRules,
    match,
    fetch: (sources) => ({
      contents: sources.map((fd) => ({ bytes: inputs[Number(fd)] ?? '' })),
      ticket: uniqueName(),
      isRetry: false,
    }),
    needOwnProcess: () => undefined,
    serve: () => Promise.reject(new Refusal('the library does not run fake serve')),
  }).catch((error: unknown) => {
    throw error instanceof Refusal ? new Error(`fake: ${decode(error.message)}`) : error;
  });
  if (status !== 0) throw new Error(decode(err).trimEnd());
  return decode(out);
}
