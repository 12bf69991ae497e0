import fs from 'node:fs';
import {
  exists,
  list,
  makeDirectory,
  readAt,
  remove,
  removeIfEmpty,
  rename,
  stat,
  uniqueName,
  withFile,
  write,
} from '../system/files';
import { withLock } from '../system/lock';
import { writeAll } from '../system/stdio';
import type { Bytes } from '../text/bytes';
import { noteCleared } from './notes';
import {
  ATTACHMENT_PARTS,
  type FirstCalls,
  addToCounts,
  addToFirstCalls,
  keptFiles,
  secretNames,
  secretNamesPath,
} from './query';
import { LogReader } from './read';
import { type Call, DAMAGED_LINE, formatMovedTally, formatTally, logPath, sideDirectory } from './record';

/** Makes what a shim would need a process to make, since sh cannot read its umask without one. */
export function prepareLog(bindir: Bytes, frontendName: Bytes, args: readonly Bytes[]): void {
  // A root broker would lock the fakes' owner out of their own log.
  const isOurs = (): boolean => stat(`${bindir}/${frontendName}`)?.uid === process.getuid?.();
  if (!exists(logPath(bindir)) && isOurs()) append(bindir, '');
  // The shim adds its cwd and more, so this errs on the side of a directory too many.
  const text = args.join();
  if ((text.length > 150 || /[\n\x1e\x1f]/.test(text)) && isOurs()) makeDirectory(sideDirectory(bindir), 0o700);
}

/** Makes the log and its side directory, for a caller that will not be able to. */
export function createLog(bindir: Bytes): void {
  append(bindir, '');
  makeDirectory(sideDirectory(bindir), 0o700);
}

/** Has every recorded call keep these variables from now on, whichever rules and calls are later dropped. */
export function noteSecretNames(bindir: Bytes, names: readonly string[]): void {
  makeDirectory(bindir);
  makeDirectory(sideDirectory(bindir), 0o700);
  const known = secretNames(bindir);
  const lines = names.flatMap((name) => (known.includes(name) ? [] : `${name}\n`));
  withFile(secretNamesPath(bindir), 'a', (fd) => writeAll(fd, lines.join('')), 0o600);
}

/** Has a byte for each `--ordered` rule so far. A clock would not do: tests fake it, and two rules can share a tick. */
const orderCountPath = (bindir: Bytes): Bytes => `${sideDirectory(bindir)}/ordered`;

/** Gives the number of a new `--ordered` rule. */
export function nextInOrder(bindir: Bytes): number {
  makeDirectory(bindir);
  makeDirectory(sideDirectory(bindir), 0o700);
  return withFile(orderCountPath(bindir), 'a', (fd) => (writeAll(fd, '.'), fs.fstatSync(fd).size), 0o600);
}

/** Forgets every call. The rules that `isLive` accepts keep their counts, and with `keepsDoubt` any doubt about those stays too. */
export const clearLog = (bindir: Bytes, isLive: (rule: string) => boolean, keepsDoubt: boolean): Promise<void> =>
  editLog(bindir, (log) => {
    const counts = new Map<Bytes, number>();
    let doubt = '';
    const firstCalls: FirstCalls = new Map();
    for (const entry of log.entries()) {
      const { record } = entry;
      addToFirstCalls(firstCalls, entry);
      if (keepsDoubt && record.kind === 'damaged') doubt = DAMAGED_LINE;
      addToCounts(counts, record);
      if ('command' in record) removeSideFiles(bindir, record);
    }
    // In the order of the first calls, which `--ordered` asks for.
    const tallies = [...firstCalls]
      .filter(([rule]) => isLive(rule))
      .sort(([, one], [, other]) => one - other)
      .map(([rule]) => formatTally(rule, counts.get(rule) ?? 0));
    // Replaced, not removed: a shim that has just seen the log would make it again under its own umask.
    const next = `${logPath(bindir)}-${uniqueName()}`;
    write(next, tallies.join('') + doubt, 0o600);
    rename(next, logPath(bindir));
    // Calls that came meanwhile are not ours to forget.
    for (const { start, end } of log.entries()) append(bindir, readAt(log.fd, start, end - start));
  });

/** Forgets some calls. Each is overwritten where it stands, so calls that come meanwhile are safe. */
export const eraseCalls = (bindir: Bytes, selects: (call: Call) => boolean): Promise<void> =>
  editLog(bindir, (log) => {
    for (const { record, start, end } of log.entries()) {
      if (record.kind !== 'call' || !selects(record)) continue;
      const tally = formatTally(record.rule, 1, end - start);
      const fits = tally.length === end - start;
      if (!fits) append(bindir, formatMovedTally(record.rule, start));
      fs.writeSync(log.fd, fits ? tally : '\n'.repeat(end - start), start, 'latin1');
      removeSideFiles(bindir, record);
    }
  });

/** Removes the log and its side files, for when no fake is left to be called. */
export function removeLog(bindir: Bytes): void {
  const side = sideDirectory(bindir);
  remove(logPath(bindir));
  remove(secretNamesPath(bindir));
  remove(orderCountPath(bindir));
  for (const name of list(side)) if (/^\d+-\d+(?:\.\w+)?$/.test(name)) remove(`${side}/${name}`);
  removeIfEmpty(side);
}

async function editLog(bindir: Bytes, edit: (log: LogReader) => void): Promise<void> {
  if (!exists(logPath(bindir))) return;
  await withLock(`${logPath(bindir)}-lock`, () => {
    const log = LogReader.open(bindir, fs.constants.O_RDWR);
    try {
      if (log) edit(log);
    } finally {
      log?.close();
    }
  });
  noteCleared(bindir);
}

const append = (bindir: Bytes, text: Bytes): void => withFile(logPath(bindir), 'a', (fd) => writeAll(fd, text), 0o600);

function removeSideFiles(bindir: Bytes, call: Call): void {
  const { kind, side, attachment } = call;
  const parts =
    attachment && kind === 'call' ? [...ATTACHMENT_PARTS, ...keptFiles(bindir, call).map(({ part }) => part)] : [];
  const names = parts.map((part) => attachment + part);
  for (const name of side ? [side, ...names] : names) remove(`${sideDirectory(bindir)}/${name}`);
}
