import { PassThrough } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { toJsonLine } from '../inspect/calls';
import { encode, toBuffer } from '../text/bytes';
import { type JsonBytes, bytesOf } from './definition';
import { type Handlers, PATIENCE_MS } from './handlers';
import { sendLines } from './send-lines';
import * as is from './schemas';

const MAX_ANSWER_BYTES = 64 * 1024 * 1024;

export interface AnswerBody {
  id: number;
  stdout?: JsonBytes;
  stderr?: JsonBytes;
  exit?: number;
  error?: string;
}

const question = is.event('call', {
  id: is.integer,
  handler: is.described(is.string, "What follows the slash in the rule's handler"),
  expires: is.described(is.integer, 'In milliseconds since the epoch. A call that is read later must be left alone'),
  call: is.call,
});

const answer = is.closed(
  { id: is.integer },
  {
    stdout: is.bytes,
    stderr: is.bytes,
    exit: { type: 'integer', minimum: 0, maximum: 255 },
    error: is.described(is.string, 'Fails the call with 100, and says this'),
  },
);

/** The routes by which a program answers calls itself. */
export function addHandlerRoutes(app: FastifyInstance, handlers: Handlers): void {
  app.get<{ Querystring: { owner: string } }>(
    '/v1/handlers',
    {
      schema: {
        summary: 'Receive the calls of the rules whose handler is OWNER or OWNER/NAME, for as long as this is open',
        querystring: is.closed({ owner: { type: 'string', pattern: '^[\\w.-]{1,100}$' } }),
        response: { 200: is.jsonLines(is.event('ready'), question), 400: is.refusal },
      },
    },
    ({ query }, reply) => {
      const lines = new PassThrough();
      const send = (event: object): void => void lines.write(toBuffer(toJsonLine(event)));
      reply.raw.once('close', handlers.addOwner(query.owner, send));
      send({ event: 'ready' });
      return sendLines(reply, lines);
    },
  );

  const taken = is.object({ taken: is.described(is.boolean, 'False if the call had failed meanwhile') });
  app.post<{ Body: AnswerBody }>(
    '/v1/handlers/answer',
    {
      bodyLimit: MAX_ANSWER_BYTES,
      schema: { summary: 'Answer a call', body: answer, response: { 200: taken, 400: is.refusal } },
    },
    ({ body: { id, stdout = '', stderr = '', exit = 0, error } }) => ({
      taken: handlers.answer(
        id,
        error === undefined ? { stdout: bytesOf(stdout), stderr: bytesOf(stderr), exit } : { error: encode(error) },
      ),
    }),
  );

  app.post<{ Body: { ids: number[] } }>(
    '/v1/handlers/working',
    {
      schema: {
        summary: `Keep calls waiting, which otherwise fail after ${PATIENCE_MS / 1000} seconds`,
        body: is.closed({ ids: is.arrayOf(is.integer) }),
        response: { 204: is.done, 400: is.refusal },
      },
    },
    ({ body }, reply) => {
      handlers.keepWaiting(body.ids);
      return reply.code(204).send();
    },
  );
}
