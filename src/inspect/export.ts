import { hasAttachment, readAttachment, selectCalls, selectEveryCall } from '../journal/query';
import type { Call } from '../journal/record';
import { Refusal } from '../system/errors';
import type { Bytes } from '../text/bytes';
import { showWord } from '../text/quote';
import { redactor, replayLine } from './replay';
import type { Secrets } from './secrets';

const HEADER = '# Replays recorded calls. Source this file with FAKE_BINDIR set and first on PATH.\n';

/** Yields a POSIX sh script of `fake` commands that answers as the real commands did. */
export function* exportScript(bindir: Bytes, prefix: readonly Bytes[], secrets: Secrets): Generator<Bytes> {
  const redact = redactor(secrets);
  const used = new Set<string>();
  let recorded = 0;
  for (const call of selectEveryCall(bindir, { prefix })) {
    if (!hasAttachment(bindir, call, '.out')) continue;
    if (!readAttachment(bindir, call, '.status')) {
      throw new Refusal(
        `a recorded call of ${showWord(call.command)} has not finished; wait for it, or drop it with fake log --clear CMD ARG...`,
      );
    }
    for (const text of secrets.size > 0 ? [call.command, ...call.args, ...outputsOf(bindir, call)] : [])
      redact(text).forEach((part, index) => index % 2 && used.add(part));
    recorded++;
  }
  if (recorded === 0) throw new Refusal('no call was recorded; start with fake --record CMD');

  yield HEADER;
  for (const name of used) yield `: "\${${name}:?was redacted from this recording; set it}"\n`;

  const seen = new Set<Bytes>();
  for (const call of selectCalls(bindir, { prefix })) {
    const status = Number(readAttachment(bindir, call, '.status') ?? NaN);
    if (Number.isNaN(status)) continue;
    const argv = [call.command, ...call.args].map(redact);
    const key = JSON.stringify(argv);
    const options = [...(seen.has(key) ? ['--then'] : []), ...(status ? [`-x ${status}`] : [])];
    // The real command was given all of its input, so a writer to it met no closed pipe.
    if (hasAttachment(bindir, call, '.stdin')) options.push('--stdin');
    seen.add(key);
    const [out = [], err = []] = outputsOf(bindir, call).map(redact);
    yield `${replayLine({ argv, out, err, options })}\n`;
  }
}

const outputsOf = (bindir: Bytes, call: Call): Bytes[] =>
  (['.out', '.err'] as const).map((part) => {
    const text = readAttachment(bindir, call, part);
    if (text === undefined) throw new Refusal(`the recorded output of a call of ${showWord(call.command)} is gone`);
    return text;
  });
