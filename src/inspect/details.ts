import { attachmentPath, keptFiles, keptVariables } from '../journal/query';
import type { Call } from '../journal/record';
import { readAt, readWhole, stat, withFile } from '../system/files';
import { type Bytes, encode, splitLines } from '../text/bytes';
import { MAX_SHOWN, digestOf, isShowable, showLines } from '../text/listing';
import { visible } from '../text/quote';
import { redactor } from './replay';
import type { CallView } from './views';

// What a rule's --cwd, --env, --stdin and --file have kept of a call, as the indented lines under it.

/** A longer input is only ever read in pieces. */
const MAX_HELD = 1024 * 1024;

export const TOO_LONG = 'too long for the broker to keep';

/** The text, or what is said in its place. */
type Input = Bytes | { summary: string };

export interface Details {
  cwd?: Bytes;
  env: [name: string, value: Bytes | undefined][];
  stdin?: Input;
  files: [place: Bytes, content: Input][];
}

/** What stands in the place of a secret. */
export const dummyOf = (name: string): string => `redacted-${name}`;

export const hideSecrets = (text: Bytes, secrets: Map<Bytes, string>): Bytes =>
  redactor(secrets)(text)
    .map((part, index) => (index % 2 ? dummyOf(part) : part))
    .join('');

/** What `--redact` on a call's rule has named. */
export const secretsOf = (bindir: Bytes, call: Call): Map<Bytes, string> =>
  new Map(
    (call.attachment ? keptVariables(bindir, call, 'redact') : []).flatMap(([name, value]) =>
      value ? [[value, name] as const] : [],
    ),
  );

/** `bindir` is that of the fake that answered. Undefined if nothing was kept. */
export function readDetails(
  bindir: Bytes,
  call: Call,
  secrets = secretsOf(bindir, call),
  maxHeld = MAX_HELD,
): Details | undefined {
  if (!call.attachment) return undefined;
  const hide = (text: Bytes): Bytes => hideSecrets(text, secrets);
  const inputAt = (file: Bytes): Input | undefined => {
    const size = stat(file)?.size;
    return size === undefined
      ? undefined
      : size <= maxHeld
        ? hide(readWhole(file))
        : { summary: summariseFile(file, size) };
  };
  return {
    cwd: keptVariables(bindir, call, 'show').length > 0 ? hide(call.cwd) : undefined,
    env: keptVariables(bindir, call, 'env').map(([name, value]) => [name, value && hide(value)]),
    stdin: inputAt(attachmentPath(bindir, call, '.stdin')),
    files: keptFiles(bindir, call).map(({ place, state, part }) => [
      hide(place),
      inputAt(attachmentPath(bindir, call, part)) ?? { summary: state },
    ]),
  };
}

export const detailsOfView = ({ cwd, keepsCwd, env = {}, stdin, stdinOmitted, files = [] }: CallView): Details => ({
  cwd: keepsCwd ? encode(cwd) : undefined,
  env: Object.entries(env).map(([name, value]) => [name, value === null ? undefined : encode(value)]),
  stdin: stdinOmitted ? { summary: TOO_LONG } : stdin && encode(stdin),
  files: files.map(({ place, state, content }) => [
    encode(place),
    content === undefined ? { summary: state } : encode(content),
  ]),
});

export interface Showing {
  /** Rewrites a long text before it is summed up, as would be done to its lines. */
  normalise?: (text: Bytes) => Bytes;
  /** Whether any input that is known is shown as lines, for a search. */
  isWhole?: boolean;
}

export function showDetails(details: Details | undefined, showing: Showing = {}): Bytes {
  if (!details) return '';
  const { cwd, env, stdin, files } = details;
  const lines = [
    ...(cwd === undefined ? [] : [`cwd ${cwd}`]),
    ...env.map(([name, value]) => (value === undefined ? `env ${name} is unset` : `env ${name}=${value}`)),
  ];
  return [
    ...lines.map((line) => `  ${showText(line)}\n`),
    stdin === undefined ? '' : showInput('stdin', stdin, showing),
    ...files.map(([place, content]) => showInput(`file ${place}`, content, showing)),
  ].join('');
}

/** The mark tells a newline from a backslash and an n, as `echo` and `echo -e` give them. */
function showText(text: Bytes): Bytes {
  const shown = visible(text, '\t');
  return shown === text ? text : `${shown} (escaped)`;
}

/** The lines of stdin come first, and need no heading. */
function showInput(label: Bytes, input: Input, { normalise, isWhole }: Showing): Bytes {
  if (typeof input !== 'string') return `  ${label} (${input.summary})\n`;
  if (input === '') return `  ${label} (empty)\n`;
  const text = isShowable(input) && normalise && input.length > MAX_SHOWN / 2 ? normalise(input) : input;
  if (isWhole || (isShowable(input) && text.length <= MAX_SHOWN))
    return (
      (label === 'stdin' ? '' : `  ${label}\n`) + showLines('+', splitLines(input), isWhole ? undefined : showText)
    );
  return `  ${label} (${text.length} bytes, sha256 ${digestOf([text])})\n`;
}

const summariseFile = (file: Bytes, size: number): string =>
  withFile(file, 'r', (fd) => {
    function* chunks(): Generator<Bytes> {
      for (let at = 0; at < size; at += MAX_HELD) yield readAt(fd, at, MAX_HELD);
    }
    return `${size} bytes, sha256 ${digestOf(chunks())}`;
  });
