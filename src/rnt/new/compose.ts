import { showCallView } from '../../inspect/calls';
import { type Redacted, readableWord, redactor, replayLine } from '../../inspect/replay';
import type { Secrets } from '../../inspect/secrets';
import { type Bytes, decode, encode, splitLines } from '../../text/bytes';
import { escapeRegex } from '../../text/pattern';
import { type Scrub, applyScrubs } from '../compare/scrub';
import { asGlob } from '../compare/volatile';
import { asExpected } from '../update/merge';
import type { RealCall, Recording } from './recording';

export interface Draft {
  /** The `cd` that makes `cwd` the current directory. */
  enter: Bytes;
  cwd: Bytes;
  command: readonly Bytes[];
  secrets: Secrets;
  scrubs: readonly Scrub[];
  /** Whether a fake reads a pipe that its caller has too, as a function at the end of a pipeline does. */
  drainsShared: boolean;
}

/** What a case has in the place of a secret. */
const dummyOf = (name: string): string => `redacted-${name}`;

export const hideSecrets = (text: Bytes, secrets: Secrets): Bytes =>
  redactor(secrets)(text)
    .map((part, index) => (index % 2 ? dummyOf(part) : part))
    .join('');

/** The files of a case that replays a recording, by name. An empty output gets none. */
export function composeCase(recording: Recording, draft: Draft): Map<Bytes, Bytes> {
  const { secrets, scrubs } = draft;
  const { paths, realCalls } = recording;
  const volatile = volatileNames(recording);
  const expect = (text: Bytes, isCalls = false): Bytes => {
    if (text.includes('\0')) return text;
    const lines = splitLines(scrubs.length > 0 ? applyScrubs(text, scrubs, paths) : text);
    return lines
      .map((line) => {
        const stable = paths.abstract(line, isCalls);
        return stable.search(volatile) < 0 ? asExpected(stable) : asGlob(stable).replace(volatile, '*');
      })
      .join('');
  };
  const hide = (text: string): string => decode(hideSecrets(encode(text), secrets));
  const calls = recording.calls.map((call) => `${showCallView({ ...call, args: call.args.map(hide) })}\n`).join('');
  // The commands of a pipeline start in any order.
  const overlap = realCalls.some((call, index) => index > 0 && call.start < (realCalls[index - 1] as RealCall).end);

  const files = new Map([
    ['cmd', composeCmd(recording, draft, volatile)],
    ['out.expected', expect(hideSecrets(recording.out, secrets))],
    ['err.expected', expect(hideSecrets(recording.err, secrets))],
    ['exit.expected', `${recording.status}\n`],
    [overlap ? 'calls.unordered' : 'calls.expected', expect(calls, true)],
  ]);
  for (const [name, text] of files) if (text === '') files.delete(name);
  return files;
}

function composeCmd({ realCalls, scratch, bindir }: Recording, draft: Draft, volatile: RegExp): Bytes {
  const { secrets, cwd } = draft;
  const variables: Secrets = new Map([[scratch, 'RNT_TMP'], [bindir, 'FAKE_BINDIR'], ...secrets]);
  // One such as /tmp would be found in text that has nothing to do with it.
  if (cwd.lastIndexOf('/') > 0) variables.set(cwd, 'PWD');
  const redact = redactor(variables);

  const rules = new Map<Bytes, { argv: Redacted[]; isGlob: boolean; calls: RealCall[] }>();
  for (const call of realCalls) {
    const isGlob = call.argv.slice(1).some((arg) => arg.search(volatile) >= 0);
    const asPattern = (part: Bytes, index: number): Bytes =>
      index % 2 ? part : part.replace(/[*?[\\]/g, '\\$&').replace(volatile, '*');
    const argv = call.argv.map((arg, at) => (isGlob && at > 0 ? redact(arg).map(asPattern) : redact(arg)));
    const key = JSON.stringify([isGlob, argv]);
    rules.set(key, { argv, isGlob, calls: [...(rules.get(key)?.calls ?? []), call] });
  }

  const fakes = [...rules.values()].flatMap(({ argv, isGlob, calls }) => {
    // The last answer repeats by itself.
    const answer = ({ out, err, status }: RealCall): string => JSON.stringify([out, err, status]);
    const steps = calls.slice(0, calls.findLastIndex((call) => answer(call) !== answer(calls.at(-1) as RealCall)) + 2);
    const drains = calls.every(
      ({ pipe }) => pipe === 'own' || (pipe === 'shared' && draft.drainsShared && calls.length === 1),
    );
    return steps.map(({ out, err, status }, index) => {
      const options = [
        index > 0 && '--then',
        isGlob && '--glob',
        drains && index === 0 && '--stdin',
        status > 0 && `--exit ${status}`,
      ];
      return replayLine(
        { argv, out: redact(out), err: redact(err), options: options.filter((option) => option !== false) },
        readableWord,
      );
    });
  });
  const exports = [...secrets.values()].map((name) => `export ${name}=${dummyOf(name)}`);
  const command = draft.command.map((arg) => readableWord(redact(arg))).join(' ');
  return [...exports, draft.enter, ...fakes, command, ''].join('\n');
}

/** Matches the names that will be others in a replay: mktemp's, and those with a number in the scratch TMPDIR. */
function volatileNames({ temporaryNames, scratch, out, err, realCalls }: Recording): RegExp {
  const numbered = new RegExp(`(?<=${escapeRegex(scratch)}/tmp/)[\\w.-]*\\d[\\w.-]*(?<!\\.)`, 'g');
  const texts = [out, err, ...realCalls.flatMap(({ argv }) => argv)];
  const names = new Set([...temporaryNames, ...texts.flatMap((text) => text.match(numbered) ?? [])]);
  const alternatives = [...names].sort((left, right) => right.length - left.length).map(escapeRegex);
  return new RegExp(alternatives.length > 0 ? `(?<![\\w.-])(?:${alternatives.join('|')})(?!\\w)` : '(?!)', 'g');
}
