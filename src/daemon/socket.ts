import fs from 'node:fs';
import type { Server } from 'node:http';
import { type Socket, createServer } from 'node:net';
import type { Control } from '../api/control';
import { Refusal, errorCode } from '../system/errors';
import { remove } from '../system/files';
import { type Bytes, decode } from '../text/bytes';
import { socketOf } from './directory';

const MAX_CONNECTIONS = 512;
const IDLE_MS = 30_000;

export type LoadApi = () => Promise<Server>;

function explainMissing(error: unknown): never {
  if (errorCode(error) !== 'MODULE_NOT_FOUND') throw error;
  throw new Refusal('the broker needs fastify; install fake-rnt again, with its optional packages');
}

/** fastify takes longer to load than a small suite does to run, and most runs never ask for it. */
export function apiLoader(control: Control): LoadApi {
  let api: Promise<Server> | undefined;
  return () => (api ??= import('../api/app').then(({ createApi }) => createApi(control), explainMissing));
}

/** Listens for the control API, and gives a function that stops. */
export async function listen(directory: Bytes, load: LoadApi): Promise<() => void> {
  const clients = new Set<Socket>();
  const server = createServer({ pauseOnConnect: true, allowHalfOpen: true }, (client) => {
    const drop = (): void => void client.destroy();
    clients.add(client.on('error', drop).on('close', () => clients.delete(client)));
    load().then((http) => {
      http.emit('connection', client);
      client.setTimeout(IDLE_MS, drop).resume();
    }, drop);
  });
  server.maxConnections = MAX_CONNECTIONS;

  // Closing unlinks the name listened on, which by then could be a later broker's.
  const temporary = `${directory}/${process.pid}.s`;
  remove(temporary);
  await new Promise<void>((resolve, reject) => server.once('error', reject).listen(decode(temporary), resolve));
  fs.chmodSync(decode(temporary), 0o600);
  fs.renameSync(decode(temporary), decode(socketOf(directory)));
  return () => {
    server.close();
    for (const client of clients) client.destroy();
  };
}
