import fs from 'node:fs';
import { isFrontend, isOurFrontend } from '../shim/frontend';
import { tolerate } from '../system/errors';
import { exists, isDirectory, list, readStart, remove, removeIfEmpty, rename } from '../system/files';
import { absolute } from '../system/invocation';
import { withLock } from '../system/lock';
import { type Bytes, byteOrder, native } from '../text/bytes';
import { restoreAt } from './absolute';
import { lockPath, removeBackend } from './define';
import { DISPLACED, rarePath } from './frontend';
import { INDEX_MARK, indexPath, scanRules } from './index-file';
import { commandOf, frontendOf, homeOf } from './layout';
import { isLookupName, lookupDirectory } from './lookup';
import { orderPath } from './order';
import type { RuleSet } from './rule-set';
import { isStagedName } from './staging';
import { originalOf } from './without';

/** The commands that are faked in a bindir, which may hold anything else too: it can be $TMPDIR. */
export function listCommands(bindir: Bytes): Bytes[] {
  const names = new Set(list(bindir).flatMap((name) => (name.startsWith('.') ? [name, name.slice(1)] : name)));
  return [...names]
    .map(commandOf)
    .filter((name) => !/^\.{0,2}$/.test(name) && isFaked(bindir, name))
    .sort(byteOrder);
}

/** PATH less every spelling of the bindir. */
export function pathWithout(bindir: Bytes, path: Bytes, cwd: Bytes): Bytes {
  const identify = (dir: Bytes): string | undefined => {
    const found = tolerate(['EACCES', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'], () =>
      fs.statSync(native(dir), { bigint: true, throwIfNoEntry: false }),
    );
    return found && `${found.dev} ${found.ino}`;
  };
  const own = identify(bindir);
  const isBindir = (entry: Bytes): boolean => identify(absolute(originalOf(entry) || '.', cwd)) === own;
  // An empty PATH would mean the current directory.
  return (
    path
      .split(':')
      .filter((entry) => !isBindir(entry))
      .join(':') || '/dev/null'
  );
}

/** Removes a command's fake. It goes by the names that we give to files, so it never removes another's. */
export async function removeCommand(rules: RuleSet): Promise<void> {
  const { bindir, command, home } = rules;
  if (!isFaked(bindir, command)) return;
  restoreAt(bindir, command);
  const frontend = frontendOf(bindir, command);
  if (isFrontend(readStart(frontend, 65536))) remove(frontend);
  if (!isDirectory(home)) return;

  await withLock(lockPath(home), () => {
    const places = rules
      .refresh()
      .all()
      .map(({ place }) => place);
    for (const place of [...places, ...rules.formerPlaces]) removeBackend(rules, place);
    removeLookups(lookupDirectory(home));
    if (isOurIndex(home)) for (const path of [orderPath, rarePath, indexPath]) remove(path(home));
    for (const name of list(home).filter(isStagedName)) remove(`${home}/${name}`);
    if (list(home).includes(DISPLACED) && !exists(frontend)) rename(`${home}/${DISPLACED}`, frontend);
  });
  removeIfEmpty(home);
}

export function isFaked(bindir: Bytes, command: Bytes): boolean {
  const home = homeOf(bindir, command);
  const signs = [
    () => isOurIndex(home),
    () => isOurFrontend(readStart(frontendOf(bindir, command), 512)),
    () => scanRules(home).length > 0,
  ];
  // Each by itself, so that a fake whose rules cannot be read is an error and not just another's file.
  return signs.some((sign) => tolerate(['EACCES', 'ENAMETOOLONG'], sign));
}

const isOurIndex = (home: Bytes): boolean => readStart(indexPath(home), 64).startsWith(INDEX_MARK);

function removeLookups(directory: Bytes): void {
  for (const name of list(directory)) {
    if (/^\d+[-+]$/.test(name)) removeLookups(`${directory}/${name}`);
    else if (isLookupName(name)) remove(`${directory}/${name}`);
  }
  removeIfEmpty(directory);
}
