import type { Server } from 'node:http';
import { Readable } from 'node:stream';
import Fastify from 'fastify';
import { toJsonLine, viewCall } from '../inspect/calls';
import { viewRules } from '../inspect/rules';
import { selectCalls } from '../journal/query';
import { type Bytes, encode, toBuffer } from '../text/bytes';
import { bindirQuery, callsQuery, rulesReply, statusReply, stopReply } from './schemas';

export interface Status {
  pid: number;
  version: string;
  directory: string;
  /** How many bindirs are in memory, and which. */
  bindirs: number;
  bindirPaths: string[];
  rules: number;
  /** The calls that this broker has answered, mismatches included. */
  calls: number;
}

export interface Control {
  status: () => Status;
  stop: () => void;
}

const BODY_LIMIT = 64 * 1024;

/** The control API, as a server that is handed its connections. */
export async function createApi(control: Control): Promise<Server> {
  const app = Fastify({ bodyLimit: BODY_LIMIT });

  app.get('/v1/status', { schema: { response: { 200: statusReply } } }, () => control.status());

  app.post('/v1/stop', { schema: { response: { 200: stopReply } } }, (_, reply) => {
    reply.raw.once('close', control.stop);
    return { pid: process.pid };
  });

  app.get<{ Querystring: { bindir: string } }>(
    '/v1/rules',
    { schema: { querystring: bindirQuery, response: { 200: rulesReply } } },
    ({ query }) => viewRules(encode(query.bindir)),
  );

  app.get<{ Querystring: { bindir: string; prefix: string[] } }>(
    '/v1/calls',
    { schema: { querystring: callsQuery } },
    ({ query }, reply) =>
      reply.type('application/x-ndjson').send(Readable.from(callLines(encode(query.bindir), query.prefix.map(encode)))),
  );

  await app.ready();
  return app.server;
}

function* callLines(bindir: Bytes, prefix: Bytes[]): Generator<Buffer> {
  for (const call of selectCalls(bindir, { prefix })) yield toBuffer(toJsonLine(viewCall(bindir, call)));
}
