import { hasAttachment, keptVariables, readAttachment, selectCalls } from '../journal/query';
import { INLINE_LIMIT } from '../shim/step';
import { Refusal } from '../system/errors';
import type { Bytes } from '../text/bytes';
import { escapeRegex } from '../text/pattern';
import { quote, showWord, visible } from '../text/quote';

/** Variables' names, by the values that must stay out of the script. */
export type Secrets = Map<Bytes, string>;

/** Text, and between its parts the names of the variables that stand for secrets. */
type Redacted = Bytes[];

const HEADER = '# Replays recorded calls. Source this file with FAKE_BINDIR set and first on PATH.\n';

/** Yields a POSIX sh script of `fake` commands that answers as the real commands did. */
export function* exportScript(bindir: Bytes, prefix: readonly Bytes[], given: Secrets): Generator<Bytes> {
  const secrets = new Map(given);
  let recorded = 0;
  for (const call of selectCalls(bindir, { prefix })) {
    if (!hasAttachment(bindir, call, '.out')) continue;
    if (!readAttachment(bindir, call, '.status')) {
      throw new Refusal(
        `a recorded call of ${showWord(call.command)} has not finished; wait for it, or drop it with fake log --clear CMD ARG...`,
      );
    }
    for (const [name, value] of keptVariables(bindir, call, 'redact')) if (value) secrets.set(value, name);
    recorded++;
  }
  if (recorded === 0) throw new Refusal('no call was recorded; start with fake --record CMD');

  yield HEADER;
  for (const name of new Set(secrets.values())) yield `: "\${${name}:?was redacted from this recording; set it}"\n`;

  const redact = redactor(secrets);
  const seen = new Set<Bytes>();
  for (const call of selectCalls(bindir, { prefix })) {
    const status = Number(readAttachment(bindir, call, '.status') ?? NaN);
    if (Number.isNaN(status)) continue;
    const argv = [call.command, ...call.args].map((arg) => word(redact(arg))).join(' ');
    const options = [...(seen.has(argv) ? ['--then'] : []), ...(status ? [`-x ${status}`] : [])];
    seen.add(argv);
    const operands = /^(?:-|log$|serve$)/.test(call.command) ? `-- ${argv}` : argv;
    const [out = [], err = []] = (['.out', '.err'] as const).map((part) =>
      redact(readAttachment(bindir, call, part) ?? ''),
    );
    yield `${command(options, out, err, operands)}\n`;
  }
}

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
  if (parts.length === 1 && visible(only) === only) return showWord(only);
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
