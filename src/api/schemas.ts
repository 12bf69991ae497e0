// Pieces of JSON Schema. fastify checks requests against the routes' schemas, and the build makes
// the OpenAPI document from them.

declare module 'fastify' {
  interface FastifySchema {
    summary?: string;
    description?: string;
  }
}

export type Schema = Record<string, unknown>;

export const boolean = { type: 'boolean' };
export const integer = { type: 'integer' };
export const string = { type: 'string' };
export const arrayOf = (items: Schema): Schema => ({ type: 'array', items });
export const strings = arrayOf(string);
export const absolutePath = { type: 'string', pattern: '^/[^\\u0000]*$' };

export const described = (schema: Schema, description: string): Schema => ({ ...schema, description });

export const object = (required: Record<string, Schema>, optional: Record<string, Schema> = {}): Schema => ({
  type: 'object',
  required: Object.keys(required),
  properties: { ...required, ...optional },
});

/** An object in which an unknown key is an error. */
export const closed = (required: Record<string, Schema>, optional?: Record<string, Schema>): Schema => ({
  ...object(required, optional),
  additionalProperties: false,
});

export const bytes = {
  description: 'Text, in which the lone surrogate U+DCNN is the byte 0xNN, or any bytes in base64',
  anyOf: [string, closed({ base64: { type: 'string', pattern: '^[A-Za-z0-9+/]*={0,2}$' } })],
};

export const event = (name: string, required: Record<string, Schema> = {}, optional?: Record<string, Schema>): Schema =>
  object({ event: { type: 'string', enum: [name] }, ...required }, optional);

/** A body of one JSON object a line. */
export const jsonLines = (...kinds: Schema[]): Schema => ({
  description: 'One JSON object a line',
  content: { 'application/x-ndjson': { schema: kinds.length > 1 ? { anyOf: kinds } : kinds[0] } },
});

export const done = { description: 'Done', type: 'null' };

export const refusal = described(
  object({ statusCode: integer, error: string, message: string }, { code: string }),
  'Refused, with the cause',
);

export const prefix = described({ ...strings, default: [] }, 'Only calls that start with these words');

export const call = object(
  { command: string, args: strings, cwd: string, matched: boolean, rule: { type: ['string', 'null'] }, pid: integer },
  {
    error: string,
    step: integer,
    time: string,
    case: string,
    keepsCwd: boolean,
    stdin: string,
    stdinOmitted: boolean,
    files: arrayOf(object({ place: string, state: string }, { content: string })),
    env: { type: 'object', additionalProperties: { type: ['string', 'null'] } },
  },
);
