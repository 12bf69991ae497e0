import { selectCalls } from '../../../journal/query';
import type { Call } from '../../../journal/record';
import { assign, requireArguments, template } from '../../../shim/templates';
import { exists, isFile, makeDirectory, read, readWhole, uniqueName, write } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { quote } from '../../../text/quote';
import type { Job } from '../../engine/job';
import type { Run } from '../../engine/run';
import { runCase } from '../../engine/run-once';

// The hooks by which frontends note each call of `cmd` and fail one, and what they leave in STEM.faults.

const AFTERMATH_BYTES = 8192;

/** The call to fail: the nth of its command, or of those with these arguments. */
export interface Fault {
  command: Bytes;
  args?: readonly Bytes[];
  nth: number;
  status: number;
}

/** A call of `cmd`, as the hook saw it. */
export interface Attempt {
  call: Call;
  status?: number;
  /** Whether the hook made it fail. */
  wasFailed: boolean;
}

export interface ObservedRun extends Run {
  attempts: Attempt[];
  /** What `cmd` printed after the hook failed a call. */
  aftermath?: { out: Bytes; err: Bytes };
}

/** Runs a case once, noting the calls of its `cmd`, and failing one if asked to. */
export async function runObserved(job: Job, fault?: Fault): Promise<ObservedRun> {
  const [notes, mark] = [`${job.scope.stem}.faults`, `<fault ${uniqueName()}>`];
  let seen: Omit<ObservedRun, keyof Run> = { attempts: [] };
  const run = await runCase(job, {
    start() {
      makeDirectory(notes);
      job.scope.surroundings.host.openLog(notes);
      return hookFor(fault, mark);
    },
    stop(dir) {
      seen = {
        attempts: readAttempts(notes),
        aftermath: exists(`${notes}/failed`) ? takeAftermath(dir, mark) : undefined,
      };
    },
  });
  return { ...run, ...seen };
}

function hookFor(fault: Fault | undefined, mark: Bytes): Bytes {
  const observe = template('shim/supervise') + template('rnt/modes/faults/observe');
  if (!fault) return observe;
  const { command, args, nth, status } = fault;
  return (
    `${observe}[ "$_fake_cmd" = ${quote(command)} ] || return 0\n` +
    (args ? `[ "$#" = ${args.length} ] || return 0\n${requireArguments(args)}` : '') +
    assign({ nth: String(nth), failure: String(status), mark }) +
    template('rnt/modes/faults/inject')
  );
}

function readAttempts(notes: Bytes): Attempt[] {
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

/** Gives what follows the mark in each output, and takes the mark out. */
function takeAftermath(dir: Bytes, mark: Bytes): ObservedRun['aftermath'] {
  const [out, err] = ['out', 'err'].map((name) => {
    const file = `${dir}/${name}.actual`;
    const [before = '', after] = (isFile(file) ? readWhole(file) : '').split(mark);
    if (after !== undefined) write(file, before + after);
    return (after ?? '').slice(0, AFTERMATH_BYTES);
  }) as [Bytes, Bytes];
  return { out, err };
}
