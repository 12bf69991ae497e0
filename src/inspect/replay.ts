import { INLINE_LIMIT } from '../shim/step';
import type { Bytes } from '../text/bytes';
import { escapeRegex } from '../text/pattern';
import { quote, showWord, visible } from '../text/quote';
import type { Secrets } from './secrets';

// The `fake` command that gives a recorded answer, as POSIX sh.

/** Text, and between its parts the names of the variables that stand for what was there. */
export type Redacted = Bytes[];

export interface Replay {
  argv: Redacted[];
  out: Redacted;
  err: Redacted;
  options: string[];
}

export function redactor(secrets: Secrets): (text: Bytes) => Redacted {
  if (secrets.size === 0) return (text) => [text];
  // Also as "$(...)" passes a value on, and as set -x shows it.
  const variants = [...secrets].flatMap(([value, name]) =>
    [value.replace(/(?<=[^\n])\n+$/, ''), value.replaceAll("'", "'\\''"), value.replaceAll("'", `'"'"'`)].map(
      (form) => [form, name] as const,
    ),
  );
  const names = new Map([...variants, ...secrets]);
  const longestFirst = [...names.keys()].sort((left, right) => right.length - left.length);
  const pattern = new RegExp(`(${longestFirst.map(escapeRegex).join('|')})`);
  return (text) => text.split(pattern).map((part, index) => (index % 2 ? (names.get(part) as string) : part));
}

/** Whether it can stand in a script as it is. */
export const isReadable = (text: Bytes): boolean => visible(text, '\n\t') === text;

/** Whole lines of text go in `--out` and `--err`. Anything else needs printf and a pipe. */
export function replayLine({ argv, out, err, options }: Replay, word = exactWord): Bytes {
  const operands = (/^(?:-|log$|serve$)/.test(argv[0]?.[0] ?? '') ? '-- ' : '') + argv.map(word).join(' ');
  const words = ['fake', ...options];
  const piped: [flag: string, printer: Bytes][] = [];
  for (const [flag, parts] of [
    ['out', out],
    ['err', err],
  ] as const) {
    const text = parts.join('');
    if (text === '') continue;
    if (text.endsWith('\n') && text.length <= INLINE_LIMIT && isReadable(text)) {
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

export function exactWord(parts: Redacted): Bytes {
  const [only = ''] = parts;
  // The log leaves these bare. bash would expand the tilde of D=~/x, and zsh a leading = or a pattern.
  if (parts.length === 1 && visible(only) === only) return /[~^#]|^=/.test(only) ? quote(only) : showWord(only);
  // Line by line, because a command substitution drops the newlines at its end.
  const literal = (text: Bytes): Bytes => {
    if (isReadable(text)) return text && quote(text);
    return text
      .split('\n')
      .map((line) => line && `"$(printf ${format(line)})"`)
      .join(quote('\n'));
  };
  return parts.map((part, index) => (index % 2 ? `"\${${part}}"` : literal(part))).join('') || "''";
}

/** The same in one pair of double quotes, where nothing in the text would be read as sh. */
export function readableWord(parts: Redacted): Bytes {
  if (
    (parts.length === 1 && !parts[0]?.includes("'")) ||
    parts.some((part) => /["\\$`!]/.test(part) || !isReadable(part))
  )
    return exactWord(parts);
  const variable = (name: string, next = ''): string => (/^[\w[:]/.test(next) ? `\${${name}}` : `$${name}`);
  return `"${parts.map((part, index) => (index % 2 ? variable(part, parts[index + 1]) : part)).join('')}"`;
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
