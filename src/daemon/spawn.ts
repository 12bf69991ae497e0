import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { toolEnvironment } from '../shim/templates';
import { Refusal } from '../system/errors';
import { list, removeTree } from '../system/files';
import { packageRoot } from '../system/installation';
import { makeTemporary } from '../system/temporary';
import { type Bytes, decode } from '../text/bytes';
import type { Mode } from './broker';
import { socketFits } from './directory';

/** What a spawned broker writes to its stdout once it serves, or has found that another does. */
export const READY = 'ready';

const PATIENCE_MS = 30_000;

export interface PrivateBroker {
  directory: Bytes;
  stop: () => Promise<void>;
}

/** Starts a broker that outlives this process, and returns once it is ready. */
export async function startDetached(directory: Bytes): Promise<void> {
  const child = await spawnBroker('detached', directory);
  child.stdin?.destroy();
  child.unref();
}

/**
 * Starts a broker in a directory of its own. It ends with this process, however that ends.
 * `confines` is the directory of an isolated run, the only place where its cases and the broker see the same files.
 */
export async function startPrivate(confines?: Bytes): Promise<PrivateBroker> {
  const directory = confines
    ? `${confines}/broker`
    : makeTemporary('fake-broker', (parent) => socketFits(`${parent}/fake-broker-XXXXXX`));
  try {
    const child = await spawnBroker(confines ? 'confined' : 'private', directory);
    const exited = once(child, 'exit');
    child.unref();
    const stop = async (): Promise<void> => {
      child.ref();
      // It holds nothing that the disk does not, and may have been stopped by a signal.
      child.kill('SIGKILL');
      await exited;
      removeTree(directory);
    };
    return { directory, stop };
  } catch (error) {
    removeTree(directory);
    throw error;
  }
}

async function spawnBroker(mode: Mode, directory: Bytes): Promise<ChildProcess> {
  // Node keeps only its low descriptors from children, so each one that is open is covered with /dev/null.
  const empty = fs.openSync('/dev/null', 'r');
  const open = new Set(list('/dev/fd').map(Number));
  const covers = Array.from({ length: Math.max(2, ...open) - 2 }, (_, index) =>
    open.has(index + 3) ? empty : 'ignore',
  );
  const child = spawn(process.execPath, [`${decode(packageRoot)}/dist/bundle/broker.js`, mode, decode(directory)], {
    cwd: '/',
    env: { ...toolEnvironment(), RNT_CASE: process.env.RNT_CASE },
    detached: true,
    stdio: ['pipe', 'pipe', 'ignore', ...covers],
  });
  fs.closeSync(empty);
  (child.stdin as unknown as { unref: () => void } | null)?.unref();

  const timer = setTimeout(() => child.kill('SIGKILL'), PATIENCE_MS);
  try {
    await once(child, 'spawn');
    let said: Bytes = '';
    for await (const chunk of child.stdout ?? []) {
      said += (chunk as Buffer).toString('latin1');
      if (said === READY) return child;
    }
    throw new Refusal(said || 'the broker ended before it was ready');
  } finally {
    clearTimeout(timer);
  }
}
