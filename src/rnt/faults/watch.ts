import { selectCalls } from '../../journal/query';
import { assign, requireArguments, template } from '../../shim/templates';
import { read } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Attempt } from '../judge/run';

// The hooks by which frontends note each call of `cmd` and fail one, and what they leave in STEM.faults.

/** The call to fail: the nth of its command, or of those with these arguments. */
export interface Fault {
  command: Bytes;
  args?: readonly Bytes[];
  nth: number;
  status: number;
}

export function observeCalls(fault?: Fault): Bytes {
  const observe = template('shim/supervise') + template('rnt/faults/observe');
  if (!fault) return observe;
  const { command, args, nth, status } = fault;
  return (
    `${observe}[ "$_fake_cmd" = ${quote(command)} ] || return 0\n` +
    (args ? `[ "$#" = ${args.length} ] || return 0\n${requireArguments(args)}` : '') +
    assign({ nth: String(nth), failure: String(status) }) +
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
