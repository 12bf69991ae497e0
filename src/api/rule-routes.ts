import type { FastifyInstance } from 'fastify';
import { viewCall } from '../inspect/calls';
import { viewRules } from '../inspect/rules';
import { selectCalls } from '../journal/query';
import { Refusal } from '../system/errors';
import { type Bytes, decode, encode } from '../text/bytes';
import { cite } from '../text/quote';
import type { Control } from './control';
import { type DefinitionOptions, type JsonBytes, bytesOf, definitionCommand, optionSchemas } from './definition';
import { chunksOf, sendLines } from './send-lines';
import * as is from './schemas';

const MAX_DEFINITION_BYTES = 16 * 1024 * 1024;

/** What the command takes from its process. */
interface Surroundings {
  bindir: JsonBytes;
  path?: JsonBytes;
  cwd?: JsonBytes | boolean;
  shell?: string;
  chunkSize?: number | string;
  umask?: number;
  ticket?: string;
}

export type DefinitionBody = Surroundings & Omit<DefinitionOptions, 'cwd'> & { argv: JsonBytes[] };

const bindir = is.described(is.bytes, 'The absolute path of the directory of the fakes');

const definition = is.closed(
  { bindir, argv: is.described(is.arrayOf(is.bytes), 'CMD and its ARGs') },
  {
    ...optionSchemas(),
    path: is.described(is.bytes, "PATH for a body or the real command. Default: the broker's"),
    cwd: is.described(
      { anyOf: [is.boolean, is.bytes] },
      'True is as fake --cwd. A path is where relative entries of path start. Default: /',
    ),
    shell: is.described(is.string, 'As FAKE_SHELL'),
    chunkSize: { type: ['integer', 'string'], description: 'As FAKE_BACKEND_CHUNKSIZE' },
    umask: { type: 'integer', minimum: 0, maximum: 0o777, description: "For the rule's files. Default: the broker's" },
    ticket: {
      type: 'string',
      pattern: '^[0-9a-z]{1,64}$',
      description: 'Used by the library, to repeat a next step safely',
    },
  },
);

const rule = is.object(
  {
    command: is.string,
    args: is.strings,
    rule: is.string,
    syntax: is.string,
    extent: is.string,
    steps: is.integer,
    calls: is.integer,
    impl: is.string,
  },
  { times: is.object({ min: is.integer }, { max: is.integer }), ordered: is.boolean },
);

/** The routes for one bindir. */
export function addRuleRoutes(app: FastifyInstance, { run }: Control): void {
  const inQuery = { bindir: is.absolutePath };
  const refused = { 400: is.refusal };

  app.get<{ Querystring: { bindir: string } }>(
    '/v1/rules',
    {
      schema: {
        summary: 'What fake --list --json prints',
        querystring: is.closed(inQuery),
        response: { 200: is.arrayOf(rule), ...refused },
      },
    },
    ({ query }) => viewRules(encode(query.bindir)),
  );

  app.get<{ Querystring: { bindir: string; prefix: string[] } }>(
    '/v1/calls',
    {
      schema: {
        summary: 'What fake log --json prints',
        querystring: is.closed(inQuery, { prefix: is.prefix }),
        response: { 200: is.jsonLines(is.call), ...refused },
      },
    },
    ({ query }, reply) => sendLines(reply, chunksOf(viewCalls(encode(query.bindir), query.prefix.map(encode)))),
  );

  app.post<{ Body: DefinitionBody }>(
    '/v1/rules',
    {
      bodyLimit: MAX_DEFINITION_BYTES,
      schema: { summary: 'Define a rule, as fake does', body: definition, response: { 204: is.done, ...refused } },
    },
    async ({ body: { bindir, path, cwd, shell, chunkSize, umask, ticket, argv, ...options } }, reply) => {
      for (const name of ['stdout', 'stderr'] as const)
        if (name in options && `${name}File` in options) throw new Refusal(`${name}File cannot be used with ${name}`);
      const vars = {
        ...varsFor(bindir),
        PATH: path === undefined ? encode(process.env.PATH ?? '') : word('path', path),
        PWD: cwd === undefined || typeof cwd === 'boolean' ? '/' : word('cwd', cwd),
        FAKE_SHELL: shell && word('shell', shell),
        FAKE_BACKEND_CHUNKSIZE: chunkSize?.toString(),
      };
      await run({
        ...definitionCommand(
          argv.map((arg) => word('argv', arg)),
          { ...options, cwd: cwd === true },
        ),
        vars,
        umask,
        ticket,
      });
      return reply.code(204).send();
    },
  );

  app.post<{ Body: { bindir: JsonBytes; command?: JsonBytes } }>(
    '/v1/reset',
    {
      schema: {
        summary: 'As fake --reset',
        body: is.closed({ bindir }, { command: is.bytes }),
        response: { 204: is.done, ...refused },
      },
    },
    async ({ body: { bindir, command } }, reply) => {
      await run({
        vars: varsFor(bindir),
        args: ['--reset', '--', ...(command === undefined ? [] : [word('command', command)])],
      });
      return reply.code(204).send();
    },
  );

  const verdict = is.object({ ok: is.boolean, explanation: is.described(is.string, 'What fake --verify prints') });
  const commands = is.described(is.arrayOf(is.bytes), 'Only these commands. Default, or if empty: all');
  app.post<{ Body: { bindir: JsonBytes; commands?: JsonBytes[] } }>(
    '/v1/verify',
    {
      schema: {
        summary: 'As fake --verify',
        body: is.closed({ bindir }, { commands }),
        response: { 200: verdict, ...refused },
      },
    },
    async ({ body }) => {
      const names = (body.commands ?? []).map((name) => word('commands', name));
      const { status, err } = await run({ vars: varsFor(body.bindir), args: ['--verify', '--', ...names] });
      return { ok: status === 0, explanation: decode(err) };
    },
  );
}

function* viewCalls(bindir: Bytes, prefix: Bytes[]): Generator<object> {
  for (const call of selectCalls(bindir, { prefix })) yield viewCall(bindir, call);
}

function varsFor(bindir: JsonBytes): { FAKE_BINDIR: Bytes; PWD: Bytes } {
  const path = word('bindir', bindir);
  if (!path.startsWith('/')) throw new Refusal(`bindir wants an absolute path, got ${cite(path)}`);
  return { FAKE_BINDIR: path, PWD: '/' };
}

/** A shell could not pass a NUL, so the command does not look for one. */
function word(name: string, value: JsonBytes): Bytes {
  const text = bytesOf(value);
  if (text.includes('\0')) throw new Refusal(`${name} cannot hold a NUL byte`);
  return text;
}
