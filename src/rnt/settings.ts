import { availableParallelism } from 'node:os';
import { type Parsed, isSeconds, refuseValue } from '../options/parse';
import { Refusal } from '../system/errors';
import type { Invocation } from '../system/invocation';
import { type Bytes, decode } from '../text/bytes';
import { findShell } from './commands';
import { REPORTERS } from './table';

export interface Settings {
  /** The name that the user started: messages use it, and the original names keep the original's ways. */
  entry: string;
  vars: Invocation['vars'];
  cwd: Bytes;
  /** The suite or case, as typed. */
  target: Bytes;
  /** The other operands: ARGs, or more cases. */
  args: readonly Bytes[];
  /** The shell's absolute path, and any arguments of its own. */
  shell: readonly Bytes[];
  jobs: number;
  /** In seconds. Default: none. */
  timeout?: number;
  filter?: RegExp;
  failedOnly: boolean;
  /** `index` counts from 0. */
  shard?: { index: number; count: number };
  bail: boolean;
  update: boolean;
  reporter: (typeof REPORTERS)[number];
  junit?: Bytes;
  /** Set under `--sandbox`. */
  allowed?: readonly Bytes[];
  faults: boolean;
}

const CONFLICTS: Record<string, string[]> = { '--faults': ['--update'], '--list': ['--watch', '--update'] };

export function readSettings({ vars }: Invocation, parsed: Parsed): Settings {
  parsed.refuseConflicts((one, other) => CONFLICTS[one]?.includes(other) ?? false);
  if (parsed.has('--allow') && !parsed.has('--sandbox')) throw new Refusal('--allow goes with --sandbox');
  const entry = vars.entry ?? 'rnt';
  const cwd = vars.PWD ?? '/';
  const [target, ...args] = parsed.operands;
  if (target === undefined)
    throw new Refusal(`missing operand; usage: ${entry} ${entry === 'run-test.sh' ? 'CASE' : 'SUITE'} [ARG...]`);
  const read = <T>(flag: string, reader: (value: Bytes) => T): T | undefined => parsed.all(flag).map(reader).at(-1);

  return {
    entry,
    vars,
    cwd,
    target,
    args,
    shell: findShell(
      parsed.get('--shell') ?? (entry === 'rnt' ? undefined : vars.SHELL) ?? '/bin/sh',
      vars.PATH ?? '',
      cwd,
    ),
    jobs: read('-j', readJobs) ?? 1,
    timeout: read('--timeout', (value) =>
      isSeconds(value) && Number(value) > 0
        ? Number(value)
        : refuseValue('--timeout', 'a number of seconds above 0', value),
    ),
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
    allowed: parsed.has('--sandbox')
      ? parsed.all('--allow').flatMap((names) => names.split(',').filter(Boolean))
      : undefined,
    faults: parsed.has('--faults'),
  };
}

function readJobs(value: Bytes): number {
  if (value === 'auto') return availableParallelism();
  return /^[1-9]\d{0,3}$/.test(value) ? Number(value) : refuseValue('-j', 'auto or a number from 1 to 9999', value);
}

function readFilter(value: Bytes): RegExp {
  try {
    return new RegExp(decode(value));
  } catch {
    return refuseValue('--filter', 'a regular expression', value);
  }
}

function readShard(value: Bytes): Settings['shard'] {
  const [index = 0, count = 0] = /^(\d+)\/(\d+)$/.exec(value)?.slice(1).map(Number) ?? [];
  return index >= 1 && index <= count
    ? { index: index - 1, count }
    : refuseValue('--shard', 'I/N, with I from 1 to N', value);
}
