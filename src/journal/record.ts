import { type TestRun, parseLabel } from '../bats/label';
import { Refusal } from '../system/errors';
import type { Bytes } from '../text/bytes';
import { plural } from '../text/quote';

// The log is lines of RS, fields joined by US, and LF; `src/shim/log.sh` appends the calls. A field
// never holds those three bytes, so a record that was cut off cannot be mistaken for a whole one.
// The first field is a letter for the kind and the format's version:
//   c1  a call: pid, time, case, cwd, backend, rule, step, attachment, command, arguments
//       Outside rnt, the case may be a bats test's label. See `src/bats/label.ts`
//       With no backend it is a mismatch. But a rule that starts with "!" means that matching failed
//   e1  the same, made by this bindir's rnt case to a fake in another bindir, where its attachment is
//   s1  the name of a side file that holds the fields of a c1 or e1, each ended by NUL
//   t1  a rule and a number of its calls that were cleared, then padding, or the offset of the call that it stands for

export const START = '\x1e';
const SEPARATOR = '\x1f';

export const logPath = (bindir: Bytes): Bytes => `${bindir}/.fake-rnt.log`;

/** Holds long records, and what `--stdin`, `--env` and `--record` keep. */
export const sideDirectory = (bindir: Bytes): Bytes => `${bindir}/.fake-rnt.d`;

export interface Call {
  kind: 'call' | 'elsewhere';
  pid: number;
  /** Milliseconds since the epoch. Only a broker knows: sh has no clock. */
  time?: number;
  /** The rnt case's name, or empty. */
  case: Bytes;
  /** The bats test, for a call outside any rnt case. */
  test?: TestRun;
  cwd: Bytes;
  /** The directory of the backend that answered, below `.CMD`. Empty for a mismatch. */
  backend: string;
  /** The rule's id. Empty for a mismatch, and for a backend that someone else wrote. */
  rule: string;
  /** Why the fake could not answer: it could not tell the call's rule, or a handler failed. This is no mismatch. */
  error?: Bytes;
  step?: number;
  /** The stem of the call's files in the side directory, or empty. */
  attachment: string;
  /** The side file that holds this record, if it was too long for the log. */
  side?: string;
  command: Bytes;
  args: Bytes[];
}

export type LogRecord = Call | { kind: 'tally'; rule: string; count: number; offset?: number } | { kind: 'damaged' };

export const isMismatch = ({ backend, error }: Call): boolean => !backend && !error;

export const tellDamaged = (count: number): string =>
  `the log has ${plural(count, 'damaged record')}, so calls may be missing`;

/** A line that reads as damaged. */
export const DAMAGED_LINE = `${START}s1\n`;

const DAMAGED: LogRecord = { kind: 'damaged' };
const SIDE_NAME = /^\d+-\d+$/;

/** Parses what stands between RS and LF. */
export function parseRecord(line: Bytes, readSide: (name: string) => Bytes | undefined): LogRecord {
  const fields = line.split(SEPARATOR);
  const [kind = '', first = '', second = '', third = ''] = fields;
  const withError = (record: LogRecord): LogRecord => {
    if ('command' in record && record.attachment) record.error ??= readSide(`${record.attachment}.error`);
    return record;
  };
  if (kind === 't1') {
    const moved = /^\d+$/.test(third) && { offset: Number(third) };
    return /^\d+$/.test(second) ? { kind: 'tally', rule: first, count: Number(second), ...moved } : DAMAGED;
  }
  if (kind === 's1') {
    const held = SIDE_NAME.test(first) ? readSide(first) : undefined;
    return held?.endsWith('\0') ? withError(parseCall(held.slice(0, -1).split('\0'), first)) : DAMAGED;
  }
  if (/^[cest](?:[2-9]|[1-9]\d)$/.test(kind)) throw new Refusal('a newer fake-rnt wrote this log; upgrade to read it');
  return withError(parseCall(fields));
}

/** A tally of exactly `length` bytes, if that is given, to stand in the place of a call. */
export const formatTally = (rule: string, count: number, length = 0): Bytes =>
  `${START}${['t1', rule, count, ''].join(SEPARATOR)}`.padEnd(length - 1) + '\n';

/** A tally for one call that had no room for it. */
export const formatMovedTally = (rule: string, offset: number): Bytes =>
  `${START}${['t1', rule, 1, offset].join(SEPARATOR)}\n`;

export function parseCall(fields: Bytes[], side?: string): LogRecord {
  const [kind, pid = '', time = '', name = '', cwd = '', backend = '', rule = '', step = '', attachment = '', command] =
    fields;
  if ((kind !== 'c1' && kind !== 'e1') || !command) return DAMAGED;
  if (!/^\d+$/.test(pid) || !/^\d{0,15}$/.test(time) || !/^\d*$/.test(step)) return DAMAGED;
  if (attachment && !SIDE_NAME.test(attachment)) return DAMAGED;
  const test = parseLabel(name);
  return {
    kind: kind === 'c1' ? 'call' : 'elsewhere',
    pid: Number(pid),
    time: time ? Number(time) : undefined,
    case: test ? '' : name,
    ...(test && { test }),
    cwd,
    backend,
    rule: rule.startsWith('!') ? '' : rule,
    error: rule.startsWith('!') ? 'its patterns could not be tried' : undefined,
    step: step ? Number(step) : undefined,
    attachment,
    side,
    command,
    args: fields.slice(10),
  };
}
