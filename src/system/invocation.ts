import fs from 'node:fs';
import { type Bytes, encode } from '../text/bytes';
import { succeeds } from './errors';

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
  const [form, source, ...lines] = process.argv.slice(2);
  if (form !== 'hex') return parseInvocation(process.argv.slice(2).map(encode));
  const hex = source === '-' ? lines.join('') : fs.readFileSync(Number(source), 'latin1');
  const fields = Buffer.from(hex.replace(/\s/g, ''), 'hex').toString('latin1');
  return parseInvocation(fields.split('\0').slice(0, -1));
}

/** The entries from 3 on of a child's `stdio`: the caller's descriptors, and none of Node's. */
export function callersDescriptors({ descriptors = '' }: Invocation['vars']): (number | 'ignore')[] {
  // One that the launcher's shell held for itself went with it.
  const isOpen = (fd: number): boolean => succeeds(['EBADF'], () => fs.fstatSync(fd));
  const open = descriptors.split(',').filter(Boolean).map(Number).filter(isOpen);
  return Array.from({ length: Math.max(2, ...open) - 2 }, (_, at) => (open.includes(at + 3) ? at + 3 : 'ignore'));
}

/** An absolute path. It is not normalised: ".." after a symbolic link is the system's to resolve. */
export const absolute = (path: Bytes, cwd: Bytes): Bytes => (path.startsWith('/') ? path : `${cwd}/${path}`);
