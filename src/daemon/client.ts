import { Client } from 'undici';
import { Refusal, explain } from '../system/errors';
import { isAlive, pause } from '../system/lock';
import { type Bytes, decode } from '../text/bytes';
import { visible } from '../text/quote';
import type { Status } from './api';
import { isRunning, socketOf } from './directory';

const PATIENCE_MS = 10_000;

/** An exited process keeps its pid until its parent asks, which in some containers is never. */
const REAPING_MS = 500;

/** Gives undefined if the broker went away meanwhile. */
export const fetchStatus = (directory: Bytes): Promise<Status | undefined> => request(directory, 'GET', '/v1/status');

/** Returns when the broker has gone. */
export async function stopBroker(directory: Bytes): Promise<void> {
  const reply = await request<{ pid: number }>(directory, 'POST', '/v1/stop');
  if (!reply) return;
  const isGone = (): boolean => !isAlive(reply.pid);
  if (!(await within(PATIENCE_MS, () => isGone() || !isRunning(directory)))) {
    throw new Refusal(`the broker, pid ${reply.pid}, has not stopped`);
  }
  await within(REAPING_MS, isGone);
}

async function request<T>(directory: Bytes, method: 'GET' | 'POST', path: string): Promise<T | undefined> {
  const client = new Client('http://localhost', { socketPath: decode(socketOf(directory)) });
  try {
    const { statusCode, body } = await client.request({ method, path, signal: AbortSignal.timeout(PATIENCE_MS) });
    if (statusCode !== 200) throw new Error(`status ${statusCode}: ${await body.text()}`);
    return (await body.json()) as T;
  } catch (error) {
    if (await within(REAPING_MS, () => !isRunning(directory))) return undefined;
    throw new Refusal(`the broker in ${visible(directory)} does not answer: ${explain(error)}`);
  } finally {
    await client.destroy();
  }
}

async function within(milliseconds: number, condition: () => boolean): Promise<boolean> {
  const deadline = Date.now() + milliseconds;
  while (!condition() && Date.now() < deadline) await pause(5);
  return condition();
}
