import type { Status } from '../api/control';
import { pause } from '../system/clock';
import { Refusal } from '../system/errors';
import { isAlive } from '../system/signals';
import type { Bytes } from '../text/bytes';
import { BrokerClient, BrokerGone } from './client';
import { isRunning } from './directory';

const PATIENCE_MS = 10_000;

/** An exited process keeps its pid until its parent asks, which in some containers is never. */
const REAPING_MS = 500;

/** Gives undefined if the broker went away meanwhile. */
export const fetchStatus = (directory: Bytes): Promise<Status | undefined> => askOnce(directory, 'GET', '/v1/status');

/** Returns when the broker has gone. */
export async function stopBroker(directory: Bytes): Promise<void> {
  const reply = await askOnce<{ pid: number }>(directory, 'POST', '/v1/stop');
  if (!reply) return;
  const isGone = (): boolean => !isAlive(reply.pid);
  if (!(await within(PATIENCE_MS, () => isGone() || !isRunning(directory)))) {
    throw new Refusal(`the broker, pid ${reply.pid}, has not stopped`);
  }
  await within(REAPING_MS, isGone);
}

async function askOnce<T>(directory: Bytes, method: 'GET' | 'POST', path: string): Promise<T | undefined> {
  const client = new BrokerClient(directory);
  try {
    return await client.ask<T>(path, { method });
  } catch (error) {
    if (error instanceof BrokerGone || (await within(REAPING_MS, () => !isRunning(directory)))) return undefined;
    throw error;
  } finally {
    await client.close();
  }
}

async function within(milliseconds: number, condition: () => boolean): Promise<boolean> {
  const deadline = Date.now() + milliseconds;
  while (!condition() && Date.now() < deadline) await pause(5);
  return condition();
}
