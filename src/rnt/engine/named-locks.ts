import type { Release } from '../../platform/lock';
import type { Bytes } from '../../text/bytes';

// Locks among the jobs of this process: those of `--lock`, and one for each case's directory.

const held = new Set<Bytes>();
export let waiting: (() => void)[] = [];

export const areFree = (names: readonly Bytes[]): boolean => !names.some((name) => held.has(name));

/** Returns when some lock has been released. */
export const nextRelease = (): Promise<void> => new Promise((resolve) => waiting.push(resolve));

/** Takes them all at once, so that two cases never wait for each other. */
export async function holdNames(names: readonly Bytes[]): Promise<Release> {
  while (!areFree(names)) await nextRelease();
  for (const name of names) held.add(name);
  return () => {
    for (const name of names) held.delete(name);
    for (const wake of waiting) wake();
    waiting = [];
  };
}
