import { Refusal } from '../system/errors';
import { type Bytes, encode } from '../text/bytes';
import type { Command } from './control';
import type { RuleOptions } from './rule-options';
import { type Schema, absolutePath, boolean, bytes, described, string, strings } from './schemas';

// A rule as data, for the control API and the library. It becomes a command line, so that the one
// parser checks it and words the errors.

/** Text in which U+DCNN is a byte, or bytes. */
export type JsonBytes = string | { base64: string };

export function bytesOf(value: JsonBytes): Bytes {
  if (typeof value === 'string') return encode(value);
  const padding = value.base64.indexOf('=');
  if ((padding < 0 ? value.base64.length : padding) % 4 === 1) throw new Refusal('a base64 value is cut short');
  return Buffer.from(value.base64, 'base64').toString('latin1');
}

type Name = keyof RuleOptions | 'stdoutFile' | 'stderrFile' | 'handler';

/** The command checks the value, and says what it wants. */
const number = { type: ['number', 'string'] };

const byPlace = (values: Schema): Schema => ({ type: 'object', additionalProperties: values });

/** Each option's flag and type, and for a content the descriptor on which the command finds it. */
const OPTIONS: Record<Name, [flag: string, schema: Schema, descriptor?: number]> = {
  stdout: ['--out-file=/dev/fd/3', bytes, 3],
  stderr: ['--err-file=/dev/fd/4', bytes, 4],
  body: ['-b', bytes, 0],
  writeText: ['--write-text', byPlace(string)],
  write: ['--write', byPlace(absolutePath)],
  exit: ['-x', number],
  passThrough: ['-p', boolean],
  throughFakes: ['-t', boolean],
  verbose: ['-v', boolean],
  delay: ['--delay', number],
  signal: ['--signal', number],
  next: ['--then', boolean],
  prefix: ['-c', boolean],
  glob: ['--glob', boolean],
  regex: ['--regex', boolean],
  contains: ['--contains', boolean],
  times: ['--times', number],
  ordered: ['--ordered', boolean],
  stdin: ['--stdin', boolean],
  file: ['--file', strings],
  env: ['--env', strings],
  cwd: ['--cwd', boolean],
  record: ['--record', boolean],
  redact: ['--redact', strings],
  handler: ['--handler', string],
  stdoutFile: ['--out-file', absolutePath],
  stderrFile: ['--err-file', absolutePath],
};

export const OPTION_NAMES = Object.keys(OPTIONS);

export const optionSchemas = (): Record<string, Schema> =>
  Object.fromEntries(
    Object.entries(OPTIONS).map(([name, [flag, schema, descriptor]]) => [
      name,
      descriptor === undefined ? described(schema, `As fake ${flag}`) : schema,
    ]),
  );

export type DefinitionOptions = Partial<Record<Name, unknown>>;

export function definitionCommand(
  argv: readonly Bytes[],
  options: DefinitionOptions,
): Pick<Command, 'args' | 'inputs'> {
  const args: Bytes[] = [];
  const inputs: Bytes[] = [];
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || value === false) continue;
    const [flag, schema, descriptor] = OPTIONS[name as Name];
    // A string would become the flag and a word more, and "false" would switch it on.
    if (schema === boolean && value !== true) throw new TypeError(`${name} wants true or false`);
    if (descriptor !== undefined) inputs[descriptor] = bytesOf(value as JsonBytes);
    if (descriptor !== undefined || value === true) args.push(flag);
    else args.push(...valuesOf(name, schema, value).flatMap((item) => [flag, encode(String(item))]));
  }
  return { args: [...args, '--', ...argv], inputs };
}

function valuesOf(name: string, { type }: Schema, value: unknown): unknown[] {
  if (type !== 'object') return [value].flat();
  const pairs = typeof value === 'object' && value && !Array.isArray(value) ? Object.entries(value) : undefined;
  if (!pairs?.every(([place, text]) => typeof text === 'string' && !place.includes('=')))
    throw new TypeError(`${name} wants an object of strings, by places`);
  return pairs.map((pair) => pair.join('='));
}
