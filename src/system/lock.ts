import fs from 'node:fs';
import { type Bytes, native } from '../text/bytes';
import { pause } from './clock';
import { ifPresent, succeeds, tolerate } from './errors';
import { ageOf, remove, uniqueName } from './files';
import { isAlive } from './signals';

/** Most holders do a few file operations. One that takes this long counts as dead, in a way that kill(0) cannot see. */
const ABANDONED_MS = 5000;

/** Runs `action` while no other process holds `path`. A killed holder needs no clean-up. */
export async function withLock<T>(path: Bytes, action: () => T | Promise<T>): Promise<T> {
  while (!tryLock(path)) await pause(1 + Math.random() * 4);
  try {
    return await action();
  } finally {
    remove(path);
  }
}

/** A symbolic link is made in one step together with its text, which names the holder. */
function tryLock(path: Bytes): boolean {
  if (succeeds(['EEXIST'], () => fs.symlinkSync(`${process.pid}.${uniqueName()}.${namespace()}`, native(path))))
    return true;

  const holder = holderOf(path);
  if (holder === undefined) return false;
  const [pid = '', name = '', space = namespace()] = holder.split('.');
  if ((space !== namespace() || isAlive(Number(pid))) && Math.abs(ageOf(name)) < ABANDONED_MS) return false;
  // Breaking takes a lock too, or a second breaker could remove the lock that the first has just won.
  if (tryLock(`${path}-break`)) {
    if (holderOf(path) === holder) remove(path);
    remove(`${path}-break`);
  }
  return false;
}

let ownNamespace: string | undefined;

/** A process id means nothing in another one, such as an isolated case's. */
const namespace = (): string =>
  (ownNamespace ??=
    tolerate(['ENOENT', 'EACCES'], () => fs.readlinkSync('/proc/self/ns/pid').replace(/\D/g, '')) ?? '');

const holderOf = (path: Bytes): string | undefined => ifPresent(() => fs.readlinkSync(native(path)));
