import { type Effects, effectsOf } from '../journal/effects';
import { hasAttachment, readAttachment, selectEveryCall } from '../journal/query';
import type { Call } from '../journal/record';
import { Refusal } from '../system/errors';
import { timeOf } from '../system/files';
import type { Bytes } from '../text/bytes';
import { showWord } from '../text/quote';
import { hideSecrets } from './details';
import { exactWord, redactor, replayLine } from './replay';
import { Sources, ownEffects, tellLost, textsOfEffects } from './replay-files';
import type { Secrets } from './secrets';

const HEADER = '# Replays recorded calls. Source this file with FAKE_BINDIR set and first on PATH.\n';

/** Yields a POSIX sh script of `fake` commands that answers as the real commands did. */
export function* exportScript(
  bindir: Bytes,
  prefix: readonly Bytes[],
  secrets: Secrets,
  warn: (line: Bytes) => void,
): Generator<Bytes> {
  const redact = redactor(secrets);
  const used = new Set<string>();
  const recorded: Call[] = [];
  for (const call of selectEveryCall(bindir, { prefix })) {
    if (!hasAttachment(bindir, call, '.out')) continue;
    if (!readAttachment(bindir, call, '.status')) {
      throw new Refusal(
        `a recorded call of ${showWord(call.command)} has not finished; wait for it, or drop it with fake log --clear CMD ARG...`,
      );
    }
    for (const text of secrets.size > 0
      ? [call.command, ...call.args, ...outputsOf(bindir, call), ...textsOfEffects(effectsOf(bindir, call))]
      : [])
      redact(text).forEach((part, index) => index % 2 && used.add(part));
    recorded.push(call);
  }
  if (recorded.length === 0) throw new Refusal('no call was recorded; start with fake --record CMD');

  yield HEADER;
  for (const name of used) yield `: "\${${name}:?was redacted from this recording; set it}"\n`;

  const seen = new Set<Bytes>();
  const sources = new Sources(redact, exactWord);
  // The script has made a file that is newer than the rule.
  const all = ownEffects(
    recorded.map((call) => effectsOf(bindir, call)),
    recorded.map(({ rule }) => timeOf(rule)),
  );
  for (const [index, call] of recorded.entries()) {
    const [status, effects] = [Number(readAttachment(bindir, call, '.status')), all[index] as Effects];
    const argv = [call.command, ...call.args].map(redact);
    const key = JSON.stringify(argv);
    const options = [...(seen.has(key) ? ['--then'] : []), ...(status ? [`-x ${status}`] : [])];
    // The real command was given all of its input, so a writer to it met no closed pipe.
    if (hasAttachment(bindir, call, '.stdin')) options.push('--stdin');
    seen.add(key);
    options.push(
      ...effects.given.map(({ place }) => `--file ${exactWord([place])}`),
      ...sources.optionsFor(call.command, effects),
    );
    const lost = tellLost(call.command, effects, (path) => hideSecrets(path, secrets));
    lost.forEach(warn);
    yield sources.take() + lost.map((line) => `# ${line}\n`).join('');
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
