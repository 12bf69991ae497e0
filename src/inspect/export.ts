import { hasAttachment, readAttachment, selectCalls } from '../journal/query';
import type { Call } from '../journal/record';
import { INLINE_LIMIT } from '../shim/step';
import { Refusal } from '../system/errors';
import type { Bytes } from '../text/bytes';
import { escapeRegex } from '../text/pattern';
import { quote, showWord, visible } from '../text/quote';
import type { Secrets } from './secrets';

/** Text, and between its parts the names of the variables that stand for secrets. */
type Redacted = Bytes[];

const HEADER = '# Replays recorded calls. Source this file with FAKE_BINDIR set and first on PATH.\n';

/** Yields a POSIX sh script of `fake` commands that answers as the real commands did. */
export function* exportScript(bindir: Bytes, prefix: readonly Bytes[], secrets: Secrets): Generator<Bytes> {
  const redact = redactor(secrets);
  const used = new Set<string>();
  let recorded = 0;
  for (const call of selectCalls(bindir, { prefix })) {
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
    const argv = [call.command, ...call.args].map((arg) => word(redact(arg))).join(' ');
    const options = [...(seen.has(argv) ? ['--then'] : []), ...(status ? [`-x ${status}`] : [])];
    // The real command was given all of its input, so a writer to it met no closed pipe.
    if (hasAttachment(bindir, call, '.stdin')) options.push('--stdin');
    seen.add(argv);
    const operands = /^(?:-|log$|serve$)/.test(call.command) ? `-- ${argv}` : argv;
    const [out = [], err = []] = outputsOf(bindir, call).map(redact);
    yield `${command(options, out, err, operands)}\n`;
  }
}

const outputsOf = (bindir: Bytes, call: Call): Bytes[] =>
  (['.out', '.err'] as const).map((part) => {
    const text = readAttachment(bindir, call, part);
    if (text === undefined) throw new Refusal(`the recorded output of a call of ${showWord(call.command)} is gone`);
    return text;
  });

function redactor(secrets: Secrets): (text: Bytes) => Redacted {
  if (secrets.size === 0) return (text) => [text];
  const longestFirst = [...secrets.keys()].sort((left, right) => right.length - left.length);
  const pattern = new RegExp(`(${longestFirst.map(escapeRegex).join('|')})`);
  return (text) => text.split(pattern).map((part, index) => (index % 2 ? (secrets.get(part) as string) : part));
}

/** Whole lines of text go in `--out` and `--err`. Anything else needs printf and a pipe. */
function command(options: string[], out: Redacted, err: Redacted, operands: Bytes): Bytes {
  const words = ['fake', ...options];
  const piped: [flag: string, printer: Bytes][] = [];
  for (const [flag, parts] of [
    ['out', out],
    ['err', err],
  ] as const) {
    const text = parts.join('');
    if (text === '') continue;
    if (text.endsWith('\n') && text.length <= INLINE_LIMIT && visible(text, '\n\t') === text) {
      words.push(`--${flag}`, word([...parts.slice(0, -1), (parts.at(-1) as Bytes).slice(0, -1)]));
    } else {
      piped.push([flag, printer(parts)]);
    }
  }
  const [first, second] = piped;
  if (!first) return `${words.join(' ')} ${operands}`;
  if (!second) return `${first[1]} | ${words.join(' ')} -${first[0].charAt(0)} ${operands}`;
  return `${first[1]} | { ${second[1]} | ${words.join(' ')} --out-file /dev/fd/3 -e ${operands}; } 3<&0`;
}

function word(parts: Redacted): Bytes {
  const [only = ''] = parts;
  // The log leaves these bare. bash would expand the tilde of D=~/x, and zsh a leading = or a pattern.
  if (parts.length === 1 && visible(only) === only) return /[~^#]|^=/.test(only) ? quote(only) : showWord(only);
  // Line by line, because a command substitution drops the newlines at its end.
  const literal = (text: Bytes): Bytes => {
    if (visible(text, '\n\t') === text) return text && quote(text);
    return text
      .split('\n')
      .map((line) => line && `"$(printf ${format(line)})"`)
      .join(quote('\n'));
  };
  return parts.map((part, index) => (index % 2 ? `"\${${part}}"` : literal(part))).join('') || "''";
}

/** One printf a line, in pieces that fit in an argument where printf is not built in. */
function printer(parts: Redacted): Bytes {
  const commands = parts.flatMap((part, index) =>
    index % 2
      ? `printf %s "\${${part}}"`
      : (part.match(/[^\n]{1,2000}\n?|\n/g) ?? []).map((piece) => `printf ${format(piece)}`),
  );
  return commands.length === 1 ? commands.join('') : `{\n${commands.map((line) => `  ${line}\n`).join('')}}`;
}

const format = (bytes: Bytes): Bytes => quote(visible(bytes.replace(/[\\%]/g, '$&$&')).replace(/^-/, '\\055'));
