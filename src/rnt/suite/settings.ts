import { type Parsed, refuseValue } from '../../options/parse';
import type { Invocation } from '../../system/invocation';
import { BIN_DIRECTORIES } from '../../system/isolated';
import { type Bytes, decode } from '../../text/bytes';
import { type Scrub, readScrub } from '../expect/scrub';
import { GROUPS, findShell, isOnPath, isShell } from './commands';
import { type OptionTable, checkValues, isOn } from './option-table';
import type { Operands } from './plan';

/** What only the command line can say. */
export interface Request extends Operands {
  vars: Invocation['vars'];
  table: OptionTable;
  given: Parsed;
}

/** Whom an isolated case runs as. */
export type Identity = 'root' | 'user';

export interface NamedShell {
  /** As typed. */
  name: Bytes;
  command: readonly Bytes[];
  /** Whether it is started by its own name, and not as sh. */
  isNative: boolean;
}

export interface Selection {
  /** It has no pattern if it can only be the name of a run. */
  filter?: { text: Bytes; pattern?: RegExp };
  failedOnly: boolean;
  /** `index` counts from 0. */
  shard?: { index: number; count: number };
  onlyTags: readonly Bytes[];
  skipTags: readonly Bytes[];
}

/** The options of a run, a suite or a case. */
export interface Settings extends Request, Selection {
  /** All that are in force. Each mode reads its own from these. */
  options: Parsed;
  /** The shell's absolute path, and any arguments of its own. */
  shell: readonly Bytes[];
  /** Whether a script's `#!` line wins over `shell`. */
  honoursShebang: boolean;
  /** The case runs once with each as its sh. */
  shells: readonly NamedShell[];
  tags: readonly Bytes[];
  locks: readonly Bytes[];
  /** In seconds. Default: none. */
  timeout?: number;
  scrubs: readonly Scrub[];
  strict: boolean;
  /** Set under `--sandbox`. It may name groups. */
  allowed?: readonly Bytes[];
  /** False after `--no-isolate`. */
  isolate?: Identity | false;
  cleansEnvironment: boolean;
  keptVariables: readonly string[];
  jobs: number;
  bail: boolean;
  reporter: string;
  junit?: Bytes;
}

/** Of an option that is given twice the last one wins, unless it gives a list. */
export function readSettings(request: Request, options: Parsed): Settings {
  const { entry, vars, cwd, table } = request;
  checkValues(table, options);
  const shell = options.get('--shell') ?? (entry.usesShellVariable ? vars.SHELL : undefined) ?? '/bin/sh';
  const allowed = options.all('--allow').flatMap((names) => readAllowed(names, request));
  const identity = options.get('--isolate') === 'user' ? 'user' : 'root';
  const jobs = options.get('-j') ?? '1';
  return {
    ...request,
    options,
    shell: findShell(shell === 'auto' ? '/bin/sh' : shell, vars.PATH ?? '', cwd),
    honoursShebang: shell === 'auto',
    shells: isOn(options, '--shells') ? readShells(options.get('--shells') ?? '', request) : [],
    tags: readNames('--tag', options),
    onlyTags: readNames('--only-tag', options),
    skipTags: readNames('--skip-tag', options),
    locks: readNames('--lock', options),
    jobs: jobs === 'auto' ? process.getBuiltinModule('node:os').availableParallelism() : Number(jobs),
    timeout: Number(options.get('--timeout')) || undefined,
    scrubs: options.all('--scrub').map(readScrub),
    strict: isOn(options, '--strict'),
    filter: options.all('--filter').map(readFilter).at(-1),
    failedOnly: options.has('--failed'),
    shard: options.all('--shard').map(readShard).at(-1),
    bail: options.has('--bail'),
    reporter: options.get('--reporter') ?? 'dots',
    junit: options.get('--junit'),
    allowed: isOn(options, '--sandbox') ? allowed : undefined,
    isolate: isOn(options, '--isolate') ? identity : options.has('--no-isolate') ? false : undefined,
    cleansEnvironment: isOn(options, '--clean-env'),
    keptVariables: options.all('--keep-env').flatMap((names) => names.split(/ *, */)),
  };
}

/** Whether an option was either given or undone. */
export const isDecided = ({ options }: Settings, flag: string): boolean =>
  options.has(flag) || options.has(`--no-${flag.slice(2)}`);

function readAllowed(list: Bytes, { vars, cwd }: Request): Bytes[] {
  const names = list
    .split(',')
    .map((name) => name.replace(/^ +| +$/g, ''))
    .filter(Boolean);
  for (const name of names) {
    if (name.startsWith('@') && !Object.hasOwn(GROUPS, name))
      refuseValue('--allow', `a command or ${Object.keys(GROUPS).join(' or ')}`, name);
    if (!name.startsWith('@') && !isOnPath(name, [vars.PATH, ...BIN_DIRECTORIES].join(':'), cwd))
      refuseValue('--allow', 'the names of commands on PATH', name);
  }
  return names;
}

function readFilter(text: Bytes): Selection['filter'] {
  try {
    return { text, pattern: new RegExp(decode(text)) };
  } catch {
    return /(?:^| )\[.*\]$/.test(text) ? { text } : refuseValue('--filter', 'a regular expression', text);
  }
}

const NATIVE = /^native:/;

function readShells(list: Bytes, { vars, cwd }: Request): NamedShell[] {
  // In rnt.options no shell has taken the quotes off.
  const names = list.split(',').map((name) => name.replace(/^[ '"]+|[ '"]+$/g, ''));
  if (names.includes('') || new Set(names).size < names.length)
    refuseValue('--shells', 'different shells, with commas between them', list);
  return names.map((name) => {
    const command = findShell(name.replace(NATIVE, ''), vars.PATH ?? '', cwd);
    if (command.slice(1).some((arg) => !arg.startsWith('-') && isShell([arg]) && !command[0]?.endsWith('/busybox')))
      refuseValue('--shells', 'commas between the shells', list);
    return { name, command, isNative: NATIVE.test(name) };
  });
}

const readNames = (flag: string, parsed: Parsed): Bytes[] =>
  parsed
    .all(flag)
    .flatMap((list) => list.split(/ *, */))
    .map((tag) =>
      /^\w[\w.:-]*$/.test(tag)
        ? tag
        : refuseValue(flag, 'names of letters, digits and . : - _, with commas between them', tag),
    );

function readShard(value: Bytes): Settings['shard'] {
  const [index = 0, count = 0] = /^(\d+)\/(\d+)$/.exec(value)?.slice(1).map(Number) ?? [];
  return index >= 1 && index <= count
    ? { index: index - 1, count }
    : refuseValue('--shard', 'I/N, with I from 1 to N', value);
}
