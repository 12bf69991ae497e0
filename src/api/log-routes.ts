import { setTimeout } from 'node:timers/promises';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { type LogQuery, OUTCOMES, type RunEvent } from '../history/events';
import { Follower } from '../history/follow';
import type { History } from '../history/history';
import { forgetHistory, readHistory } from '../history/read';
import { Run } from '../history/run';
import type { Section } from '../history/section';
import { Refusal } from '../system/errors';
import { parseLines } from './parse-lines';
import { chunksOf, sendLines } from './send-lines';
import * as is from './schemas';

const FOLLOW_MS = 50;
const MAX_LINE_BYTES = 16 * 1024 * 1024;

const caseName = { name: is.string, path: is.string, dir: is.string };
const caseView = {
  ...caseName,
  outcome: { type: 'string', enum: [...OUTCOMES, 'running', 'interrupted'] },
  pid: is.integer,
};

const runEvents = [
  is.event('run', { pid: is.integer }),
  is.event('start', { id: is.integer, ...caseName, bindir: is.absolutePath }),
  is.event('calls', { id: is.integer, calls: is.arrayOf(is.call) }, { omitted: is.integer }),
  is.event('end', { id: is.integer, outcome: { type: 'string', enum: OUTCOMES } }),
];

const logEvents = [
  is.event('case', caseView),
  is.event('test', { name: is.string, path: is.string }),
  is.event('bindir', { path: is.string, removed: is.boolean }),
  is.event('call', { call: is.call }),
  is.event('dropped', {}, { sections: is.integer, calls: is.integer }),
];

const selection = {
  case: is.described(is.string, 'Only this case, by name or path, or this bats test'),
  dir: is.described(is.string, 'With case: its real path, if the client knows it. This is tried first'),
  prefix: is.prefix,
  mismatches: is.described(is.boolean, 'Only calls that matched no rule'),
};

type Query = LogQuery & { dir?: string; follow?: boolean };

/** The routes for what the broker remembers. */
export function addLogRoutes(app: FastifyInstance, history: History): void {
  const only = (query: Query): Section | undefined =>
    query.case === undefined ? undefined : history.findCase(query.case, query.dir);
  const refused = { 400: is.refusal, 404: is.refusal };

  const cases = is.object({ cases: is.arrayOf(is.object(caseView)), dropped: is.integer });
  app.get(
    '/v1/cases',
    { schema: { summary: "The latest run of each of rnt's cases", response: { 200: cases } } },
    () => ({
      cases: [...history.sections.values()].flatMap(({ view }) => view ?? []),
      dropped: history.dropped,
    }),
  );

  app.get<{ Querystring: Query }>(
    '/v1/log',
    {
      schema: {
        summary: 'What fake log --all shows',
        description: 'A call belongs to the case, bats test or bindir that came last before it.',
        querystring: is.closed({}, { ...selection, follow: is.described(is.boolean, 'Go on with calls as they come') }),
        response: { 200: is.jsonLines(...logEvents), ...refused },
      },
    },
    ({ query }, reply) =>
      sendLines(
        reply,
        query.follow
          ? follow(new Follower(history, query, only(query)?.key), reply)
          : chunksOf(readHistory(history, query, only(query))),
      ),
  );

  app.delete<{ Querystring: Query }>(
    '/v1/log',
    {
      schema: {
        summary: 'As fake log --all --clear',
        querystring: is.closed({}, selection),
        response: { 204: is.done, ...refused },
      },
    },
    async ({ query }, reply) => {
      await chunksOf(forgetHistory(history, query, only(query))).next();
      return reply.code(204).send();
    },
  );

  addRunRoute(app, history);
}

async function* follow(follower: Follower, reply: FastifyReply): AsyncGenerator<Buffer> {
  // An empty line sends the headers, so that the client knows it is connected.
  yield Buffer.from('\n');
  for (; !reply.raw.destroyed; await setTimeout(FOLLOW_MS)) yield* chunksOf(follower.round());
}

/** A run is one request, so it costs no round trip for each case, and its end is known even if rnt is killed. */
function addRunRoute(app: FastifyInstance, history: History): void {
  app.addContentTypeParser('application/x-ndjson', (_request, _body, ready) => ready(null));
  let isEvent: ((line: unknown) => unknown) | undefined;

  app.post(
    '/v1/runs',
    {
      schema: {
        summary: 'Tell of a run of cases, as it goes',
        description: 'A case that has not ended when the body does is interrupted.',
        body: is.jsonLines(...runEvents),
        response: { 204: is.done, 400: is.refusal },
      },
      // The body is checked line by line, as it comes.
      validatorCompiler: () => () => true,
    },
    async (request, reply) => {
      if (request.body !== undefined) throw new Refusal('a run wants the type application/x-ndjson');
      request.raw.socket.setTimeout(0);
      isEvent ??= app.validatorCompiler?.({ schema: { anyOf: runEvents }, method: 'POST', url: '/v1/runs' });
      const run = new Run(history);
      try {
        for await (const lines of parseLines(request.raw.iterator({ destroyOnReturn: false }), MAX_LINE_BYTES)) {
          for (const found of lines) {
            if (!isEvent?.(found)) throw new Refusal('a line is not an event of a run');
            run.take(found as RunEvent);
          }
        }
      } finally {
        run.close();
      }
      return reply.code(204).send();
    },
  );
}
