import { spawnSync } from 'node:child_process';
import { Refusal, explain } from '../../../system/errors';
import { fileFault, readWhole } from '../../../system/files';
import { isRoot } from '../../../system/rights';
import { type Bytes, decode } from '../../../text/bytes';
import { SCRIPT_START, scriptFault } from '../../../text/encoding';
import { escapeRegex } from '../../../text/pattern';
import { findShell, readShebang } from '../../suite/commands';
import type { Request } from '../../suite/settings';
import { type Instrumented, type Probes, type Spot, SyntaxFault, instrument } from './instrument';
import { shellOf } from './scripts';

/** A script that is measured, less what its comments exclude. */
export interface Measured extends Omit<Instrumented, 'text'> {
  path: Bytes;
  source: Bytes;
  instrumented: Bytes;
  /** The command that checks its syntax, less the file. */
  check: Bytes[];
  /** The line of a byte, from 1. */
  lineOf: (position: number) => number;
}

/** The user's to mend, where other causes only keep a script from being measured. */
export class BadExclusion extends Refusal {}

export const IS_ZSH = 'is zsh';

/** `put` writes the instrumented script, and gives its file. Throws a Refusal with the cause if it cannot be measured safely. */
export function prepareScript(
  path: Bytes,
  put: (text: Bytes) => Bytes,
  probes: Probes,
  request: Request,
  aliases: readonly Bytes[],
): Measured {
  const unreadable = fileFault(path);
  if (unreadable) throw new Refusal(`it ${unreadable}`);
  const source = readWhole(path);
  const { found, check, lineOf } = withProbes(source, shellOf(path), put, probes, request, aliases);
  const isIn = exclusions(source);
  const counts = ({ start }: Pick<Spot, 'start'>): boolean => isIn(lineOf(start));
  const branches = found.branches.filter(counts).map((branch) => ({ ...branch, arms: branch.arms.filter(counts) }));
  return {
    path,
    source,
    instrumented: found.text,
    check,
    lineOf,
    commands: found.commands.filter(counts),
    functions: found.functions.filter(counts),
    branches: branches.filter(({ arms }) => arms.length > 0),
  };
}

/** `named` is the shell that the file says it is for. It throws as `prepareScript` does. */
export function withProbes(
  source: Bytes,
  named: Bytes | undefined,
  put: (text: Bytes) => Bytes,
  probes: Probes,
  request: Request,
  aliases: readonly Bytes[],
): Pick<Measured, 'check' | 'lineOf'> & { found: Instrumented } {
  const shell = named ?? (readShebang(source) ? undefined : 'sh');
  const fault = whyUnmeasurable(source, shell, aliases);
  if (fault) throw new Refusal(`it ${fault}`);
  const lineOf = lineFinder(source);
  let found: Instrumented;
  try {
    found = instrument(source, probes);
  } catch (error) {
    throw new Refusal(
      `it cannot be parsed: ${error instanceof SyntaxFault ? `line ${lineOf(error.position)}: ` : ''}${explain(error)}`,
    );
  }
  const copy = put(found.text);
  // A file with no #! line may be for either shell.
  const shells = readShebang(source) ? [shell as Bytes] : ['sh', 'bash'];
  const check = shells.reduce<Bytes[] | undefined>((found, name) => found ?? checkBy(name, copy, request), undefined);
  if (!check) throw new Refusal(`it cannot be parsed: ${shells.join(' and ')} -n refuse${shells[1] ? '' : 's'} it`);
  return { found, check, lineOf };
}

function whyUnmeasurable(source: Bytes, shell: Bytes | undefined, aliases: readonly Bytes[]): Bytes | undefined {
  if (shell === undefined) return 'is not a shell script';
  if (shell.startsWith('zsh')) return IS_ZSH;
  const misSaved = scriptFault(source.slice(0, SCRIPT_START));
  if (misSaved) return misSaved;
  if (source.includes('\0')) return 'holds binary data';
  // A probe's file could then be opened only once.
  if (
    !isRoot() &&
    /\bumask[ \t]+['"]?(?:0?[2367]\d\d\b|(?:\S*,)?[go]*[ua][ugo]*(?:=[rx]*(?![\w])|-[rx]*w))/.test(source)
  )
    return 'sets a umask that keeps its user from writing';
  const alias = aliases.find((name) =>
    new RegExp(`(?:^|[;&|({]|\\b(?:then|do|else))[ \\t]*${escapeRegex(name)}(?![\\w=.-])`, 'm').test(source),
  );
  return alias && `uses the alias ${alias}, which is more than a command`;
}

/** Those that stand for a comment, a list or a keyword. A probe's braces would change what they do. */
export const oddAliases = (texts: readonly Bytes[]): Bytes[] =>
  texts.flatMap((text) =>
    [...text.matchAll(/\balias[ \t]+['"]?([\w.-]+)=('[^']*'|"[^"]*"|\S*)/g)].flatMap(([, name = '', value = '']) =>
      /[#;&|{}()\n]|^['"]?(?:['"]?$|(?:if|then|else|fi|while|until|do|done|for|case|esac|!)(?![\w-]))/.test(value)
        ? name
        : [],
    ),
  );

function lineFinder(source: Bytes): (position: number) => number {
  const ends = [...source.matchAll(/\n/g)].map(({ index }) => index);
  return (position) => {
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((ends[middle] as number) < position) low = middle + 1;
      else high = middle;
    }
    return low + 1;
  };
}

/** lcov's comments, which kcov and others read too. Gives whether a line counts. */
export function exclusions(source: Bytes, prefix = 'LCOV'): (line: number) => boolean {
  const pattern = new RegExp(`(?:^|[ \\t;])#.*\\b${prefix}_EXCL_(LINE|START|STOP)\\b`);
  let opened: number | undefined;
  const counts = source.split('\n').map((line, index) => {
    const mark = pattern.exec(line)?.[1];
    if (mark === 'START') opened ??= index + 1;
    if (mark === 'STOP') opened = undefined;
    return opened === undefined && mark === undefined;
  });
  if (opened !== undefined)
    throw new BadExclusion(
      `line ${opened} has ${prefix === 'LCOV' ? 'an' : 'a'} ${prefix}_EXCL_START with no ${prefix}_EXCL_STOP`,
    );
  return (line) => counts[line - 1] ?? true;
}

/** The script's own shell has the last word, so that a slip of the parser's breaks no test. */
function checkBy(name: Bytes, copy: Bytes, { vars, cwd }: Request): Bytes[] | undefined {
  let shell: Bytes;
  try {
    [shell = ''] = findShell(name, `${vars.PATH ?? ''}:/usr/bin:/bin`, cwd);
  } catch {
    return undefined;
  }
  const options = name.includes('bash') ? ['-O', 'extglob', '-n'] : ['-n'];
  return spawnSync(decode(shell), [...options, decode(copy)], { env: {}, stdio: 'ignore' }).status === 0
    ? [shell, ...options]
    : undefined;
}
