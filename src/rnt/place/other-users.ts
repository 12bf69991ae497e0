import fs from 'node:fs';
import { dirname } from 'node:path';
import { logPath, sideDirectory } from '../../journal/record';
import { createLog } from '../../journal/write';
import { grantOwner, lstat } from '../../system/files';
import { isRoot } from '../../system/rights';
import { type Bytes, native } from '../../text/bytes';
import { saveContent } from '../expect/content';
import { filesBelow } from './copy/tree';

// Under root, a script may go on as another user, as by setpriv or runuser. It must still meet its fakes, and its calls must count.

/** Gives the directory for the run's files. Another user can pass through it by a path that they were given, and cannot list it. */
export function letOthersThrough(top: Bytes): Bytes {
  if (!isRoot()) return top;
  const root = fs.mkdtempSync(native(`${top}/rnt-`) as string, 'latin1');
  letPass([top, root]);
  return root;
}

/** Lets other users pass through these directories, whatever root's umask is. */
export function letPass(dirs: readonly Bytes[]): void {
  if (isRoot()) for (const dir of dirs) grantOwner(dir, 0o711);
}

/** Lets any user log calls in a directory, and take the steps of its sequences. Nobody can replace a file there. */
export function openToOthers(bindir: Bytes, caller?: number): void {
  if (!isRoot() || !lstat(bindir)?.isDirectory()) return;
  createLog(bindir);
  const steps = filesBelow(bindir).flatMap((path) => (path.endsWith('/impl') ? dirname(path) : []));
  for (const dir of [...steps, sideDirectory(bindir)]) fs.chmodSync(native(dir), 0o1777);
  fs.chmodSync(native(logPath(bindir)), 0o666);
  // The process that has asked waits for this file.
  if (caller) saveContent(`${sideDirectory(bindir)}/${caller}-0.open`, {});
}
