import { showCallView } from '../../../inspect/calls';
import { dummyOf, hideSecrets } from '../../../inspect/details';
import { type Redacted, readableWord, redactor, replayLine } from '../../../inspect/replay';
import { Sources } from '../../../inspect/replay-files';
import type { Secrets } from '../../../inspect/secrets';
import { type Bytes, decode, encode, splitLines } from '../../../text/bytes';
import { escapeRegex } from '../../../text/pattern';
import { asGlob } from '../../expect/patterns';
import { type Scrub, applyScrubs } from '../../expect/scrub';
import { asExpected } from '../update/merge';
import { namesPassedTo } from './environment';
import type { RealCall, Recording } from './recording';

export interface Draft {
  /** The `cd` that makes `cwd` the current directory. */
  enter: Bytes;
  cwd: Bytes;
  command: readonly Redacted[];
  secrets: Secrets;
  scrubs: readonly Scrub[];
  /** The caller's variables that the case sets. */
  variables: Map<string, Bytes>;
  /** The script's code. */
  source: Bytes;
  /** Parts of arguments that are new in each run. */
  varying: Set<Bytes>;
  /** Whether a fake reads a pipe that its caller has too, as a function at the end of a pipeline does. */
  drainsShared: 'always' | 'if called once' | 'never';
  /** Whether the files that the script has passed to a command are compared. */
  keepsFiles: boolean;
  /** Set if the case runs on a terminal. */
  dialogue?: Bytes;
  /** The outputs that a replay cannot give as they were recorded. */
  unrecorded: readonly string[];
}

/** The outputs by name, as a replay should give them. */
export function recordedOutputs(
  { calls, out, err, status, paths }: Recording,
  { secrets, scrubs }: Draft,
): Map<Bytes, Bytes> {
  const hide = (text: string): string => decode(hideSecrets(encode(text), secrets));
  const scrub = (text: Bytes): Bytes => (text.includes('\0') ? text : applyScrubs(text, scrubs, paths));
  return new Map([
    ['out', scrub(hideSecrets(out, secrets))],
    ['err', scrub(hideSecrets(err, secrets))],
    ['exit', `${status}\n`],
    ['calls', scrub(calls.map((call) => `${showCallView({ ...call, args: call.args.map(hide) })}\n`).join(''))],
  ]);
}

/** The files of a case that expects just what was recorded, by name. An empty output gets none. */
export function composeCase(recording: Recording, draft: Draft): Map<Bytes, Bytes> {
  const volatile = volatileNames(recording, draft);
  const expect = (text: Bytes, isCalls: boolean): Bytes => {
    if (text.includes('\0')) return text;
    return splitLines(text)
      .map((line) => {
        const stable = recording.paths.abstract(line, isCalls);
        return stable.search(volatile) < 0 ? asExpected(stable) : asGlob(stable).replace(volatile, '*');
      })
      .join('');
  };
  const outputs = [...recordedOutputs(recording, draft)].filter(([, text]) => text !== '');
  return new Map([
    ...composeScripts(recording, draft),
    ...outputs.map(([name, text]) => [`${name}.expected`, expect(text, name === 'calls')] as const),
  ]);
}

export const composeScripts = (recording: Recording, draft: Draft): (readonly [Bytes, Bytes])[] => [
  ...composeCmd(recording, draft),
  ...(draft.dialogue === undefined ? [] : [['rnt.dialogue', draft.dialogue] as const]),
];

/** Builds the files that the fakes write. They would bury the rules in `cmd`. */
const FILES_SCRIPT = 'recorded-files.sh';

function composeCmd(recording: Recording, draft: Draft): (readonly [Bytes, Bytes])[] {
  const { realCalls, scratch, bindir } = recording;
  const { secrets, cwd } = draft;
  const volatile = volatileNames(recording, draft);
  const variables: Secrets = new Map([[scratch, 'RNT_TMP'], [bindir, 'FAKE_BINDIR'], ...secrets]);
  // One such as /tmp would be found in text that has nothing to do with it.
  if (cwd.lastIndexOf('/') > 0) variables.set(cwd, 'PWD');
  const redact = wholePaths(redactor(variables), variables);

  const sources = new Sources(redact, readableWord);
  const rules = new Map<Bytes, { argv: Redacted[]; isGlob: boolean; calls: RealCall[] }>();
  for (const call of realCalls) {
    const isGlob = call.argv.slice(1).some((arg) => arg.search(volatile) >= 0);
    const asPattern = (part: Bytes, index: number): Bytes =>
      index % 2 ? part : part.replace(/[*?[\\]/g, '\\$&').replace(volatile, '*');
    const argv = call.argv.map((arg, at) => (isGlob && at > 0 ? redact(arg).map(asPattern) : redact(arg)));
    const key = JSON.stringify([isGlob, argv]);
    rules.set(key, { argv, isGlob, calls: [...(rules.get(key)?.calls ?? []), call] });
  }

  const fakes = widestFirst([...rules.values()]).flatMap(({ argv, isGlob, calls }) => {
    // The last answer repeats by itself.
    const answer = ({ out, err, status, effects }: RealCall): string =>
      JSON.stringify([out, err, status, effects.made.map(({ place, entries }) => [place, entries])]);
    const given = new Set(
      draft.keepsFiles ? calls.flatMap(({ effects }) => effects.given.map(({ place }) => place)) : [],
    );
    const steps = calls.slice(0, calls.findLastIndex((call) => answer(call) !== answer(calls.at(-1) as RealCall)) + 2);
    const drains = calls.every(
      ({ pipe }) =>
        pipe === 'own' ||
        (pipe === 'shared' &&
          (draft.drainsShared === 'always' || (draft.drainsShared !== 'never' && calls.length === 1))),
    );
    const passed = namesPassedTo(calls[0]?.argv[0] ?? '', draft.source).filter((name) =>
      calls.some(({ variables }) => variables.includes(name)),
    );
    return steps.map(({ argv: [command = ''], out, err, status, effects }, index) => {
      const options = [
        index > 0 && '--then',
        isGlob && '--glob',
        drains && index === 0 && '--stdin',
        ...(index === 0 ? passed.map((name) => `--env ${name}`) : []),
        ...(index === 0 ? [...given].map((place) => `--file ${readableWord([place])}`) : []),
        ...sources.optionsFor(command, effects),
        status > 0 && `--exit ${status}`,
      ];
      return replayLine(
        { argv, out: redact(out), err: redact(err), options: options.filter((option) => option !== false) },
        readableWord,
      );
    });
  });
  const exports = [
    ...[...secrets.values()].map((name) => `export ${name}=${dummyOf(name)}`),
    ...[...draft.variables].map(([name, value]) => `export ${name}=${readableWord(redact(value))}`),
  ];
  const command = draft.command
    .map((parts) => readableWord(parts.length > 1 ? parts : redact(parts[0] as Bytes)))
    .join(' ');
  // The variables come after the cd, since they may hold $PWD.
  const files = sources.take();
  const cmd = [draft.enter, ...exports, ...(files ? [`. "$RNT_CASE/${FILES_SCRIPT}"`] : []), ...fakes, command, ''];
  return [['cmd', cmd.join('\n')], ...(files ? [[FILES_SCRIPT, files] as const] : [])];
}

/** Of two globs the later wins, so among one command's the one with more text must be later. The rest keep their places. */
function widestFirst<Rule extends { argv: Redacted[]; isGlob: boolean }>(rules: readonly Rule[]): Rule[] {
  const size = ({ argv }: Rule): number => argv.flat().join('').length;
  const pending = rules.filter(({ isGlob }) => isGlob).sort((one, other) => size(one) - size(other));
  const nextLike = ({ argv: [command = []] }: Rule): number =>
    pending.findIndex(({ argv: [other = []] }) => other.join() === command.join());
  return rules.flatMap((rule) => (rule.isGlob ? pending.splice(nextLike(rule), 1) : rule));
}

/** Matches the names that will be others in a replay: mktemp's, and those with a number in the scratch TMPDIR. */
function volatileNames({ temporaryNames, scratch, out, err, realCalls }: Recording, { varying }: Draft): RegExp {
  const numbered = new RegExp(`(?<=${escapeRegex(scratch)}/tmp/)[\\w.-]*\\d[\\w.-]*(?<!\\.)`, 'g');
  const texts = [out, err, ...realCalls.flatMap(({ argv }) => argv)];
  const names = new Set([...temporaryNames, ...texts.flatMap((text) => text.match(numbered) ?? [])]);
  const alternatives = [...names].sort((left, right) => right.length - left.length).map(escapeRegex);
  const anyOf = (texts: string[]): string => `(?:${texts.join('|') || '(?!)'})`;
  return new RegExp(
    `(?<![\\w.-])${anyOf(alternatives)}(?!\\w)|(?<![A-Za-z0-9])${anyOf([...varying])}(?![A-Za-z0-9])`,
    'g',
  );
}

/** The directory `app` is no part of `app-data`. */
const wholePaths =
  (redact: (text: Bytes) => Redacted, variables: Secrets) =>
  (text: Bytes): Redacted => {
    const [first = '', ...rest] = redact(text);
    const parts = [first];
    for (let at = 0; at < rest.length; at += 2) {
      const [name = '', after = ''] = rest.slice(at, at + 2);
      if (name === 'PWD' && /^[\w-]/.test(after))
        parts.push(`${parts.pop()}${[...variables].find(([, each]) => each === name)?.[0]}${after}`);
      else parts.push(name, after);
    }
    return parts;
  };
