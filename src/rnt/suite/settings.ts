import { availableParallelism } from 'node:os';
import { type Parsed, isSeconds, refuseValue } from '../../options/parse';
import { Refusal } from '../../system/errors';
import type { Invocation } from '../../system/invocation';
import { BIN_DIRECTORIES } from '../../system/isolated';
import { type Bytes, decode } from '../../text/bytes';
import { REPORTERS } from '../cli/options';
import { type Scrub, readScrub } from '../expect/scrub';
import { GROUPS } from './command-groups';
import { findShell, isOnPath } from './commands';
import type { Operands } from './plan';
import { isShell } from './shebang';

/** What only the command line can say. */
export interface Request extends Operands {
  vars: Invocation['vars'];
}

/** Whom an isolated case runs as. */
export type Identity = 'root' | 'user';

export interface NamedShell {
  /** As typed. */
  name: Bytes;
  command: readonly Bytes[];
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

/** What a case's own `rnt.options` can set. */
export interface CaseSettings {
  /** The shell's absolute path, and any arguments of its own. */
  shell: readonly Bytes[];
  /** Whether a script's `#!` line wins over `shell`. */
  honoursShebang: boolean;
  /** The case runs once with each as its sh. */
  shells: readonly NamedShell[];
  /** In one of those runs, its path. */
  sh?: Bytes;
  tags: readonly Bytes[];
  /** Why it is expected to fail, if it is. */
  xfail?: Bytes;
  repeat: number;
  /** In seconds. Default: none. */
  timeout?: number;
  scrubs: readonly Scrub[];
  strict: boolean;
  retries: number;
  /** Set under `--sandbox`. It may name groups. */
  allowed?: readonly Bytes[];
  /** Whether there is an `--allow`, and no word of the sandbox. */
  allowsInVain: boolean;
  faults: boolean;
  /** The options among `--isolate` and `--sandbox` that were neither given nor undone. */
  unsaid: string[];
  /** False after `--no-isolate`. */
  isolate?: Identity | false;
}

export interface Settings extends Request, CaseSettings, Selection {
  jobs: number;
  bail: boolean;
  update: boolean;
  reporter: (typeof REPORTERS)[number];
  junit?: Bytes;
  /** With no paths, nothing is measured. `min` is a percentage of the commands. */
  coverage: {
    paths: Bytes[];
    excluded: Bytes[];
    dir?: Bytes;
    min?: number;
    /** Even where there are mounts. */
    inCopy?: boolean;
    /** The one that has named the paths, if another has. */
    option?: string;
  };
}

const CONFLICTS: Record<string, string[]> = {
  '--list': ['--watch', '--update'],
  '--repeat': ['--retries'],
  '--mutate': [
    '--new',
    '--watch',
    '--update',
    '--list',
    '--failed',
    '--repeat',
    '--junit',
    '--coverage',
    '--coverage-dir',
    '--coverage-min',
  ],
  '--new': [
    '--shells',
    '--repeat',
    '--only-tag',
    '--skip-tag',
    '--watch',
    '--update',
    '--list',
    '--filter',
    '--failed',
    '--shard',
    '--faults',
    '--no-sandbox',
    '--reporter',
    '--junit',
    '--coverage',
    '--coverage-exclude',
    '--coverage-dir',
    '--coverage-min',
  ],
};

export function readRequest({ vars }: Invocation, parsed: Parsed): Request {
  parsed.refuseConflicts((one, other) => CONFLICTS[one]?.includes(other) ?? false);
  if (parsed.has('--xfail') || parsed.has('--tag'))
    throw new Refusal(
      parsed.has('--tag')
        ? '--tag is for rnt.options; to choose by one, give --only-tag'
        : "--xfail is for a case's rnt.options",
    );
  if (parsed.all('--shells').length > 1) throw new Refusal('give --shells once, with commas between the shells');
  const ofMutation = parsed.options.find(([flag]) => flag.startsWith('--mutate-'))?.[0];
  if (ofMutation && !parsed.has('--mutate')) throw new Refusal(`${ofMutation} goes with --mutate`);
  const wraps = parsed.has('--mutate')
    ? /^(?:-j|--(?:wrap|mutate.*|coverage-exclude|shard|reporter|timeout|(?:no-)?isolate))$/
    : /^--(?:wrap|coverage.*)$/;
  const other = parsed.options.find(([flag]) => !wraps.test(flag))?.[0];
  if (parsed.has('--wrap') && other) throw new Refusal(`${parsed.typed(other)} cannot be used with --wrap`);
  if (parsed.has('--wrap') && parsed.operands.length === 0) throw new Refusal('--wrap wants a COMMAND');
  if (parsed.has('--redact') && !parsed.has('--new'))
    throw new Refusal('--redact goes with --new; in a case, give it to the rule: fake --env NAME --redact NAME');
  const [first = '', second] = parsed.operands;
  if (parsed.options.at(-1)?.join() === '--isolate,' && /^(?:root|user)$/.test(first) && second !== undefined)
    throw new Refusal(`write --isolate=${first}, or ./${first} for a suite of that name`);
  const entry = vars.entry ?? 'rnt';
  const [target, ...args] = parsed.operands;
  if (target === undefined)
    throw new Refusal(`missing operand; usage: ${entry} ${entry === 'run-test.sh' ? 'CASE' : 'SUITE'} [ARG...]`);
  return { entry, vars, cwd: vars.PWD ?? '/', target, args };
}

/** Of an option that is given twice the last one wins, but `--allow` and `--scrub` add up. */
export function readSettings(request: Request, parsed: Parsed): Settings {
  const { entry, vars, cwd } = request;
  const read = <T>(flag: string, reader: (value: Bytes) => T): T | undefined => parsed.all(flag).map(reader).at(-1);
  const isOn = (name: string): boolean =>
    parsed.options.findLast(([flag]) => flag === `--${name}` || flag === `--no-${name}`)?.[0] === `--${name}`;
  const shell = parsed.get('--shell') ?? (entry === 'rnt' ? undefined : vars.SHELL) ?? '/bin/sh';
  const allowed = parsed.all('--allow').flatMap((names) => readAllowed(names, request));
  const identity = read('--isolate', (value): Identity =>
    value === 'user' ? value : /^(?:root)?$/.test(value) ? 'root' : refuseValue('--isolate', 'root or user', value),
  );

  return {
    ...request,
    shell: findShell(shell === 'auto' ? '/bin/sh' : shell, vars.PATH ?? '', cwd),
    honoursShebang: shell === 'auto',
    shells: isOn('shells') ? readShells(parsed.get('--shells') ?? '', request) : [],
    tags: readTags('--tag', parsed),
    onlyTags: readTags('--only-tag', parsed),
    skipTags: readTags('--skip-tag', parsed),
    xfail: read('--xfail', (value) => value || refuseValue('--xfail', 'a reason', value)),
    repeat:
      read('--repeat', (value) =>
        /^[1-9]\d{0,5}$/.test(value) ? Number(value) : refuseValue('--repeat', 'a number from 1 to 999999', value),
      ) ?? 1,
    jobs: read('-j', readJobs) ?? 1,
    timeout: read('--timeout', (value) =>
      isSeconds(value) && Number(value) > 0
        ? Number(value)
        : refuseValue('--timeout', 'a number of seconds above 0', value),
    ),
    scrubs: parsed.all('--scrub').map(readScrub),
    strict: isOn('strict'),
    retries:
      read('--retries', (value) =>
        /^\d{1,3}$/.test(value) ? Number(value) : refuseValue('--retries', 'a number from 0 to 999', value),
      ) ?? 0,
    filter: read('--filter', readFilter),
    failedOnly: parsed.has('--failed'),
    shard: read('--shard', readShard),
    bail: parsed.has('--bail'),
    update: parsed.has('--update'),
    reporter:
      read(
        '--reporter',
        (value) =>
          REPORTERS.find((name) => name === value) ??
          refuseValue('--reporter', `one of ${REPORTERS.join(', ')}`, value),
      ) ?? 'dots',
    junit: read('--junit', (value) => value || refuseValue('--junit', 'a file name', value)),
    coverage: {
      paths: parsed.all('--coverage'),
      excluded: parsed.all('--coverage-exclude'),
      dir: read('--coverage-dir', (value) => value || refuseValue('--coverage-dir', "a directory's name", value)),
      min: read('--coverage-min', (value) => readPercent('--coverage-min', value)),
    },
    allowed: isOn('sandbox') ? allowed : undefined,
    allowsInVain: parsed.has('--allow') && !parsed.has('--sandbox') && !parsed.has('--no-sandbox'),
    faults: isOn('faults'),
    unsaid: ['isolate', 'sandbox'].filter((name) => !parsed.has(`--${name}`) && !parsed.has(`--no-${name}`)),
    isolate: isOn('isolate') ? identity : parsed.has('--no-isolate') ? false : undefined,
  };
}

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

export const readPercent = (flag: string, value: Bytes): number =>
  /^\d+(?:\.\d+)?%?$/.test(value) && parseFloat(value) <= 100
    ? parseFloat(value)
    : refuseValue(flag, 'a percentage from 0 to 100', value);

function readJobs(value: Bytes): number {
  if (value === 'auto') return availableParallelism();
  return /^[1-9]\d{0,3}$/.test(value) ? Number(value) : refuseValue('-j', 'auto or a number from 1 to 9999', value);
}

function readFilter(text: Bytes): Selection['filter'] {
  try {
    return { text, pattern: new RegExp(decode(text)) };
  } catch {
    return /(?:^| )\[.*\]$/.test(text) ? { text } : refuseValue('--filter', 'a regular expression', text);
  }
}

function readShells(list: Bytes, { vars, cwd }: Request): NamedShell[] {
  // In rnt.options no shell has taken the quotes off.
  const names = list.split(',').map((name) => name.replace(/^[ '"]+|[ '"]+$/g, ''));
  if (names.includes('') || new Set(names).size < names.length)
    refuseValue('--shells', 'different shells, with commas between them', list);
  return names.map((name) => {
    const command = findShell(name, vars.PATH ?? '', cwd);
    if (command.slice(1).some((arg) => !arg.startsWith('-') && isShell([arg]) && !command[0]?.endsWith('/busybox')))
      refuseValue('--shells', 'commas between the shells', list);
    return { name, command };
  });
}

const readTags = (flag: string, parsed: Parsed): Bytes[] =>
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
