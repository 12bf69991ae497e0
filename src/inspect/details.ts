import { attachmentPath, keptVariables } from '../journal/query';
import type { Call } from '../journal/record';
import { readAt, readWhole, stat, withFile } from '../system/files';
import { type Bytes, encode, splitLines } from '../text/bytes';
import { MAX_SHOWN, digestOf, isShowable, showLines } from '../text/listing';
import { visible } from '../text/quote';
import { redactor } from './replay';
import type { CallView } from './views';

// What a rule's --cwd, --env and --stdin have kept of a call, as the indented lines under it.

/** A longer input is only ever read in pieces. */
const MAX_HELD = 1024 * 1024;

export interface Details {
  cwd?: Bytes;
  env: [name: string, value: Bytes | undefined][];
  /** The text, or what is said in its place. */
  stdin?: Bytes | { summary: string };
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
  const file = attachmentPath(bindir, call, '.stdin');
  const size = stat(file)?.size;
  return {
    cwd: keptVariables(bindir, call, 'show').length > 0 ? hide(call.cwd) : undefined,
    env: keptVariables(bindir, call, 'env').map(([name, value]) => [name, value && hide(value)]),
    stdin:
      size === undefined ? undefined : size <= maxHeld ? hide(readWhole(file)) : { summary: summariseFile(file, size) },
  };
}

export const detailsOfView = ({ cwd, keepsCwd, env = {}, stdin, stdinOmitted }: CallView): Details => ({
  cwd: keepsCwd ? encode(cwd) : undefined,
  env: Object.entries(env).map(([name, value]) => [name, value === null ? undefined : encode(value)]),
  stdin: stdinOmitted ? { summary: 'too long for the broker to keep' } : stdin && encode(stdin),
});

export interface Showing {
  /** Rewrites a long text before it is summed up, as would be done to its lines. */
  normalise?: (text: Bytes) => Bytes;
  /** Whether any input that is known is shown as lines, for a search. */
  isWhole?: boolean;
}

export function showDetails(details: Details | undefined, showing: Showing = {}): Bytes {
  if (!details) return '';
  const { cwd, env, stdin } = details;
  const lines = [
    ...(cwd === undefined ? [] : [`cwd ${cwd}`]),
    ...env.map(([name, value]) => (value === undefined ? `env ${name} is unset` : `env ${name}=${value}`)),
  ];
  return lines.map((line) => `  ${showText(line)}\n`).join('') + (stdin === undefined ? '' : showInput(stdin, showing));
}

/** The mark tells a newline from a backslash and an n, as `echo` and `echo -e` give them. */
function showText(text: Bytes): Bytes {
  const shown = visible(text, '\t');
  return shown === text ? text : `${shown} (escaped)`;
}

function showInput(stdin: NonNullable<Details['stdin']>, { normalise, isWhole }: Showing): Bytes {
  if (typeof stdin !== 'string') return `  stdin (${stdin.summary})\n`;
  if (stdin === '') return '  stdin (empty)\n';
  const text = isShowable(stdin) && normalise && stdin.length > MAX_SHOWN / 2 ? normalise(stdin) : stdin;
  if (isWhole || (isShowable(stdin) && text.length <= MAX_SHOWN))
    return showLines('+', splitLines(stdin), isWhole ? undefined : showText);
  return `  stdin (${text.length} bytes, sha256 ${digestOf([text])})\n`;
}

const summariseFile = (file: Bytes, size: number): string =>
  withFile(file, 'r', (fd) => {
    function* chunks(): Generator<Bytes> {
      for (let at = 0; at < size; at += MAX_HELD) yield readAt(fd, at, MAX_HELD);
    }
    return `${size} bytes, sha256 ${digestOf(chunks())}`;
  });
