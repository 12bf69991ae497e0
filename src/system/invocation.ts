import fs from 'node:fs';
import { type Bytes, encode } from '../text/bytes';

/** What a launcher hands over, to the broker or to Node: `NAME=value... -- ARG...`. */
export interface Invocation {
  /** The few variables that matter. One that is empty counts as unset. */
  vars: Partial<Record<string, Bytes>>;
  args: Bytes[];
}

export function parseInvocation(fields: readonly Bytes[]): Invocation {
  const end = fields.indexOf('--');
  const vars = Object.create(null) as Invocation['vars'];
  for (const field of fields.slice(0, Math.max(end, 0))) {
    const cut = field.indexOf('=');
    if (cut < field.length - 1) vars[field.slice(0, cut)] = field.slice(cut + 1);
  }
  return { vars, args: fields.slice(end + 1) };
}

/** Takes this process's invocation from `start-node.sh`, and puts back the variables that it hid. */
export function receiveInvocation(): Invocation {
  for (const name of ['PATH', 'NODE_OPTIONS', 'NODE_EXTRA_CA_CERTS']) {
    const hidden = process.env[`FAKE_HIDDEN_${name}`];
    if (hidden === undefined) continue;
    process.env[name] = hidden;
    delete process.env[`FAKE_HIDDEN_${name}`];
  }
  if (process.argv[2] !== 'hex') return parseInvocation(process.argv.slice(2).map(encode));
  const fields = Buffer.from(fs.readFileSync(9, 'latin1').replace(/\s/g, ''), 'hex').toString('latin1');
  return parseInvocation(fields.split('\0').slice(0, -1));
}

/** An absolute path. It is not normalised: ".." after a symbolic link is the system's to resolve. */
export const absolute = (path: Bytes, cwd: Bytes): Bytes => (path.startsWith('/') ? path : `${cwd}/${path}`);
