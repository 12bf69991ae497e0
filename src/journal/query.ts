import { Refusal } from '../system/errors';
import { exists, read } from '../system/files';
import type { Bytes } from '../text/bytes';
import { type Entry, LogReader, readLog } from './read';
import { type Call, type LogRecord, isMismatch, sideDirectory, tellDamaged } from './record';

export interface Query {
  /** A command, and the arguments that a call must start with. */
  prefix?: readonly Bytes[];
  mismatchesOnly?: boolean;
}

/** Whether a record is a call to this bindir's own fakes that the query asks for. */
export function isSelected(record: LogRecord, { prefix = [], mismatchesOnly }: Query): record is Call {
  if (record.kind !== 'call' || (mismatchesOnly && !isMismatch(record))) return false;
  return startsWith(record, prefix);
}

export const startsWith = (
  { command, args }: { command: string; args: readonly string[] },
  prefix: readonly string[],
): boolean => prefix.every((word, index) => word === (index === 0 ? command : args[index - 1]));

export function* selectCalls(bindir: Bytes, query: Query = {}): Generator<Call> {
  for (const record of readLog(bindir)) if (isSelected(record, query)) yield record;
}

/** For a reader that cannot do with a gap: once at the end, it refuses a log with a damaged record. */
export function* selectEveryCall(bindir: Bytes, query: Query): Generator<Call> {
  let damaged = 0;
  for (const record of readLog(bindir)) {
    if (record.kind === 'damaged') damaged++;
    if (isSelected(record, query)) yield record;
  }
  if (damaged > 0) throw new Refusal(tellDamaged(damaged));
}

/** The key under which a call counts: its rule's id, or the place of a backend that has none. */
export const countKey = ({ rule, command, backend }: Pick<Call, 'rule' | 'command' | 'backend'>): Bytes =>
  rule || `${command}/${backend}`;

/** How many calls each rule has had, cleared ones included. */
export function countCalls(bindir: Bytes): Map<Bytes, number> {
  const counts = new Map<Bytes, number>();
  for (const record of readLog(bindir)) addToCounts(counts, record);
  return counts;
}

export function addToCounts(counts: Map<Bytes, number>, record: LogRecord): void {
  if (record.kind === 'tally') counts.set(record.rule, (counts.get(record.rule) ?? 0) + record.count);
  else if (record.kind === 'call') counts.set(countKey(record), (counts.get(countKey(record)) ?? 0) + 1);
}

/** For each rule that was called, the offset in the log of its first call, cleared or not. */
export type FirstCalls = Map<Bytes, number>;

export function findFirstCalls(bindir: Bytes): FirstCalls {
  const firstCalls: FirstCalls = new Map();
  const log = LogReader.open(bindir);
  try {
    for (const entry of log?.entries() ?? []) addToFirstCalls(firstCalls, entry);
  } finally {
    log?.close();
  }
  return firstCalls;
}

export function addToFirstCalls(firstCalls: FirstCalls, { record, start }: Entry): void {
  if (record.kind !== 'tally' && record.kind !== 'call') return;
  const [key, offset] = record.kind === 'tally' ? [record.rule, record.offset ?? start] : [countKey(record), start];
  firstCalls.set(key, Math.min(offset, firstCalls.get(key) ?? offset));
}

export const ATTACHMENT_PARTS = [
  '',
  '.stdin',
  '.out',
  '.err',
  '.status',
  '.1',
  '.2',
  '.pipe',
  '.stdout',
  '.stderr',
  '.error',
  '.before',
  '.files',
] as const;

type Part = (typeof ATTACHMENT_PARTS)[number] | `.file${string}`;

export const attachmentPath = (bindir: Bytes, call: Call, part: Part): Bytes =>
  `${sideDirectory(bindir)}/${call.attachment}${part}`;

export const hasAttachment = (bindir: Bytes, call: Call, part: Part): boolean =>
  call.attachment !== '' && exists(attachmentPath(bindir, call, part));

export const readAttachment = (bindir: Bytes, call: Call, part: Part): Bytes | undefined =>
  call.attachment ? read(attachmentPath(bindir, call, part)) : undefined;

/** The variables that `--redact` has named in a bindir, one a line. `src/shim/record.sh` reads it too. */
export const secretNamesPath = (bindir: Bytes): Bytes => `${sideDirectory(bindir)}/redact`;

export const secretNames = (bindir: Bytes): string[] => read(secretNamesPath(bindir))?.match(/\w+/g) ?? [];

/** The variables that a call kept for `--env` or for `--redact`, or the mark of `--cwd`. One that was unset has no value. */
export function keptVariables(
  bindir: Bytes,
  call: Call,
  kind: 'env' | 'redact' | 'show' | 'file',
): [string, Bytes | undefined][] {
  return (readAttachment(bindir, call, '') ?? '').split('\0').flatMap((field) => {
    const [, found, name = '', value] = /^(\w+):(\w+)(?:=(.*))?$/s.exec(field) ?? [];
    return found === kind ? [[name, value]] : [];
  });
}

/** What `--file` has found. `part` holds the content of one that is kept. */
export const keptFiles = (bindir: Bytes, call: Call): { place: Bytes; state: string; part: Part }[] =>
  keptVariables(bindir, call, 'file').map(([number, value = '']) => ({
    place: value.slice(value.indexOf(':') + 1),
    state: value.slice(0, value.indexOf(':')),
    part: `.file${number}`,
  }));
