import type { Server } from 'node:http';
import { parse } from 'node:querystring';
import Fastify, { type FastifyInstance } from 'fastify';
import { NoSuchCase } from '../history/history';
import { Refusal } from '../system/errors';
import { decode } from '../text/bytes';
import type { Control } from './control';
import { addHandlerRoutes } from './handler-routes';
import { addLogRoutes } from './log-routes';
import { addRuleRoutes } from './rule-routes';
import { integer, object, string, strings } from './schemas';

const BODY_LIMIT = 64 * 1024;

const status = object({
  pid: integer,
  version: string,
  directory: string,
  bindirs: integer,
  bindirPaths: strings,
  rules: integer,
  calls: integer,
});

/** The control API, as a server that is handed its connections. */
export async function createApi(control: Control): Promise<Server> {
  const app = createApp();
  addRoutes(app, control);
  await app.ready();
  return app.server;
}

export const createApp = (): FastifyInstance =>
  Fastify({
    bodyLimit: BODY_LIMIT,
    // By default fastify drops a misspelt option, and makes ["git status"] of "git status".
    ajv: { customOptions: { coerceTypes: false, removeAdditional: false, allowUnionTypes: true } },
    schemaErrorFormatter: (errors, part) => {
      const { instancePath = '', message = '', params = {} } = errors.at(-1) ?? {};
      const unknown = params.additionalProperty as string | undefined;
      return new Error(
        `${part}${instancePath} ${unknown === undefined ? message : `has the unknown key "${unknown}"`}`,
      );
    },
    routerOptions: { querystringParser: parseQuery },
  });

export function addRoutes(app: FastifyInstance, control: Control): void {
  app.setErrorHandler((error, _, reply) => {
    if (!(error instanceof Refusal)) return reply.send(error);
    return reply.code(error instanceof NoSuchCase ? 404 : 400).send(new Error(decode(error.message)));
  });

  app.get('/v1/status', { schema: { summary: 'What fake serve --status shows', response: { 200: status } } }, () =>
    control.status(),
  );

  const stopped = { 200: object({ pid: integer }) };
  app.post('/v1/stop', { schema: { summary: 'Stop the broker', response: stopped } }, (_, reply) => {
    reply.raw.once('close', control.stop);
    return { pid: control.pid() };
  });

  addRuleRoutes(app, control);
  addLogRoutes(app, control.history);
  addHandlerRoutes(app, control.handlers);
}

function parseQuery(text: string): Record<string, unknown> {
  // Byte by byte, so that what is not UTF-8 arrives as it was sent.
  const unescape = (part: string): string =>
    decode(part.replace(/%([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))));
  const query: Record<string, unknown> = parse(text, '&', '=', { maxKeys: 0, decodeURIComponent: unescape });
  if (typeof query.prefix === 'string') query.prefix = [query.prefix];
  for (const name of ['follow', 'mismatches'])
    if (query[name] === 'true' || query[name] === 'false') query[name] = query[name] === 'true';
  return query;
}
