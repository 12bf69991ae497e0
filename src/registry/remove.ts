import { isFrontend } from '../shim/frontend';
import { exists, isDirectory, list, readStart, remove, removeIfEmpty, rename } from '../system/files';
import { withLock } from '../system/lock';
import type { Bytes } from '../text/bytes';
import { restoreAt } from './absolute';
import { isFaked, isOurIndex } from './bindir';
import { lockPath, removeBackend } from './define';
import { DISPLACED, rarePath } from './frontend';
import { indexPath } from './index-file';
import { frontendOf } from './layout';
import { isLookupName, lookupDirectory } from './lookup';
import { orderPath } from './order';
import type { RuleSet } from './rule-set';
import { isStagedName } from './staging';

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

function removeLookups(directory: Bytes): void {
  for (const name of list(directory)) {
    if (/^\d+[-+]$/.test(name)) removeLookups(`${directory}/${name}`);
    else if (isLookupName(name)) remove(`${directory}/${name}`);
  }
  removeIfEmpty(directory);
}
