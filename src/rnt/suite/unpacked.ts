import { Refusal, tolerate } from '../../system/errors';
import { identityOf, list, listIfAllowed, lstat, read } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { showWord, visible } from '../../text/quote';
import { isExpectation } from '../expect/kinds';

// A case file is unpacked in its suite, under the name that it would have as a directory. A mark inside would be in
// the case's way, so each run lists its directories in a record beside them. A line has a directory's identity too,
// so that one of the user's is never taken for ours.

/** Starts the name of a record, and of all else that its run keeps in the suite. */
export const RECORD_PREFIX = '.rnt-unpacked-';

export const isRecord = (name: Bytes): boolean => /^\.rnt-unpacked-\w+$/.test(name);

/** What a record says of an entry. Undefined if there is none. */
export function recordLine(dir: Bytes, name: Bytes): Bytes | undefined {
  const found = lstat(dir);
  return found && `${identityOf(found)} ${name}\0`;
}

const readRecord = (path: Bytes): Bytes[] => tolerate(['EACCES'], () => read(path))?.match(/[^\0]*\0/g) ?? [];

/** Whether someone has made a case of their own in what a killed run left, by hand or by a checkout. */
function isTakenOver(suite: Bytes, record: Bytes, name: Bytes): boolean {
  const unpacked = lstat(`${suite}/${record}`)?.mtimeMs ?? Infinity;
  // Beside its case file, a directory's other files may be a run's work.
  const files = lstat(`${suite}/${name}.rnt`)
    ? ['cmd']
    : ['cmd', 'post', 'README', ...listIfAllowed(`${suite}/${name}`).filter(isExpectation)];
  return files.some((file) => (tolerate(['EACCES'], () => lstat(`${suite}/${name}/${file}`))?.mtimeMs ?? 0) > unpacked);
}

/** Gives a function that says whether an entry, with its `recordLine`, is what one of these records' runs has put there. */
export function unpackedBy(suite: Bytes, records: readonly Bytes[]): (name: Bytes, line: Bytes | undefined) => boolean {
  const owners = new Map<Bytes | undefined, Bytes>(
    records.flatMap((record) => readRecord(`${suite}/${record}`).map((line) => [line, record] as const)),
  );
  return (name, line) => owners.has(line) && !isTakenOver(suite, owners.get(line) as Bytes, name);
}

/** A record starts with a line for itself. In a copy no identity holds, so whose a directory is cannot be told. */
function refuseCopied(dir: Bytes, record: Bytes): void {
  const [own, ...lines] = readRecord(`${dir}/${record}`);
  const now = recordLine(`${dir}/${record}`, record);
  if (!own || !now || parseInt(own) === parseInt(now)) return;
  const left = lines
    .map((line) => /[^ ]*$/.exec(line.slice(0, -1))?.[0] ?? '')
    .filter((name) => lstat(`${dir}/${name}`));
  if (left.length > 0)
    throw new Refusal(
      `${visible(dir)} was copied with what a run had unpacked there; remove ${[record, ...new Set(left)].map(showWord).join(' ')}`,
    );
}

/** The entries of a directory, less what a run has put there, be it still running or killed. */
export function listWithoutUnpacked(dir: Bytes): Bytes[] {
  const names = list(dir);
  const all = new Set(names);
  if (!names.some((name) => name.startsWith(RECORD_PREFIX) || all.has(`${name}.rnt`))) return names;

  // In this order, since another run may be unpacking and removing cases meanwhile.
  const lines = new Map(names.map((name) => [name, name.endsWith('.rnt') ? '' : recordLine(`${dir}/${name}`, name)]));
  const isOurs = unpackedBy(dir, list(dir).filter(isRecord));
  for (const record of names.filter(isRecord)) refuseCopied(dir, record);
  return names.filter((name) => {
    const line = lines.get(name);
    if (name.startsWith(RECORD_PREFIX) || line === undefined) return false;
    return line === '' || (!isOurs(name, line) && line === recordLine(`${dir}/${name}`, name));
  });
}
