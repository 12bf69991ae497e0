import { selectCalls } from '../../journal/query';
import { assign, requireArguments, template } from '../../shim/templates';
import { exists, isFile, read, readAt, withFile } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Attempt, Run } from '../judge/run';

// The hooks by which frontends note each call of `cmd` and fail one, and what they leave in STEM.faults.

const AFTERMATH_BYTES = 8192;

/** The call to fail: the nth of its command, or of those with these arguments. */
export interface Fault {
  command: Bytes;
  args?: readonly Bytes[];
  nth: number;
  status: number;
  /** Where the case's outputs are. */
  dir: Bytes;
}

export function observeCalls(fault?: Fault): Bytes {
  const observe = template('shim/supervise') + template('rnt/faults/observe');
  if (!fault) return observe;
  const { command, args, nth, status, dir } = fault;
  return (
    `${observe}[ "$_fake_cmd" = ${quote(command)} ] || return 0\n` +
    (args ? `[ "$#" = ${args.length} ] || return 0\n${requireArguments(args)}` : '') +
    assign({ nth: String(nth), failure: String(status), outputs: dir }) +
    template('shim/system') +
    template('rnt/faults/inject')
  );
}

export function readAttempts(notes: Bytes): Attempt[] {
  const failed = Number(read(`${notes}/failed`) ?? NaN);
  const statuses = new Map<number, string[]>();
  return [...selectCalls(notes)].map((call) => {
    // A process id can come twice.
    const ofPid = statuses.get(call.pid) ?? (read(`${notes}/status-${call.pid}`) ?? '').split('\n');
    statuses.set(call.pid, ofPid);
    const status = ofPid.shift();
    return { call, status: status ? Number(status) : undefined, wasFailed: call.pid === failed };
  });
}

/** What `cmd` printed after the call that was failed. */
export function readAftermath(notes: Bytes, dir: Bytes): Run['aftermath'] {
  if (!exists(`${notes}/failed`)) return undefined;
  const [out, err] = ['out', 'err'].map((name) => {
    const [file, start] = [`${dir}/${name}.actual`, Number(read(`${notes}/${name}-size`))];
    return isFile(file) ? withFile(file, 'r', (fd) => readAt(fd, start || 0, AFTERMATH_BYTES)) : '';
  }) as [Bytes, Bytes];
  return { out, err };
}
