import { tolerate } from '../../system/errors';
import { identityOf, list, lstat, read } from '../../system/files';
import type { Bytes } from '../../text/bytes';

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

export const readRecord = (path: Bytes): Bytes[] => tolerate(['EACCES'], () => read(path))?.match(/[^\0]*\0/g) ?? [];

/** The entries of a directory, less what a run has put there, be it still running or killed. */
export function listWithoutUnpacked(dir: Bytes): Bytes[] {
  const names = list(dir);
  const all = new Set(names);
  if (!names.some((name) => name.startsWith(RECORD_PREFIX) || all.has(`${name}.rnt`))) return names;

  // In this order, since another run may be unpacking and removing cases meanwhile.
  const lines = new Map(names.map((name) => [name, name.endsWith('.rnt') ? '' : recordLine(`${dir}/${name}`, name)]));
  const ours = new Set(list(dir).flatMap((name) => (isRecord(name) ? readRecord(`${dir}/${name}`) : [])));
  return names.filter((name) => {
    const line = lines.get(name);
    if (name.startsWith(RECORD_PREFIX) || line === undefined) return false;
    return line === '' || (!ours.has(line) && line === recordLine(`${dir}/${name}`, name));
  });
}
