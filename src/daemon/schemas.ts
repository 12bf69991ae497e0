// JSON Schemas of the control API. fastify checks queries against them, and writes replies by them.

const integer = { type: 'integer' };
const string = { type: 'string' };
const strings = { type: 'array', items: string };
const bindir = { type: 'string', pattern: '^/[^\\u0000]*$' };

const object = (required: Record<string, object>, optional: Record<string, object> = {}): object => ({
  type: 'object',
  required: Object.keys(required),
  properties: { ...required, ...optional },
});

export const bindirQuery = object({ bindir });

export const callsQuery = object({ bindir }, { prefix: { ...strings, default: [] } });

export const statusReply = object({
  pid: integer,
  version: string,
  directory: string,
  bindirs: integer,
  bindirPaths: strings,
  rules: integer,
  calls: integer,
});

export const stopReply = object({ pid: integer });

export const rulesReply = {
  type: 'array',
  items: object(
    {
      command: string,
      args: strings,
      rule: string,
      syntax: string,
      extent: string,
      steps: integer,
      calls: integer,
      impl: string,
    },
    { times: object({ min: integer }, { max: integer }) },
  ),
};
