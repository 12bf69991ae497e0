import fs from 'node:fs';
import { selectCalls } from '../../../journal/query';
import type { Call } from '../../../journal/record';
import { assign, requireArguments, template } from '../../../shim/templates';
import { exists, isFile, makeDirectory, read, readWhole, uniqueName, write } from '../../../system/files';
import { isRoot } from '../../../system/rights';
import { type Bytes, native } from '../../../text/bytes';
import { quote } from '../../../text/quote';
import type { Observer } from '../../engine/changes';
import type { Run } from '../../engine/run';
import { type Trial, runOnce } from '../../engine/run-once';
import type { Site } from '../../engine/site';
import type { Turn } from '../../engine/turn';
import { Paths } from '../../expect/paths';
import { removeLater } from '../../place/background';
import { openToOthers } from '../../place/other-users';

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
  paths: () => Paths;
  attempts: Attempt[];
  /** What `cmd` printed after the hook failed a call. */
  aftermath?: { out: Bytes; err: Bytes };
}

/** Notes the calls of a run's `cmd`, and fails one if asked to. */
export class CallObserver implements Observer {
  readonly #mark = `<fault ${uniqueName()}>`;
  #seen: Pick<ObservedRun, 'attempts' | 'aftermath'> = { attempts: [] };

  constructor(private readonly fault?: Fault) {}

  beforeCmd({ scope }: Site): Bytes {
    const notes = `${scope.stem}.faults`;
    makeDirectory(notes);
    openToOthers(notes);
    if (isRoot()) fs.chmodSync(native(notes), 0o1777);
    return hookFor(this.fault, this.#mark);
  }

  afterCmd({ scope, session }: Site): void {
    const notes = `${scope.stem}.faults`;
    const aftermath = exists(`${notes}/failed`) ? takeAftermath(session.dir, this.#mark) : undefined;
    this.#seen = { attempts: readAttempts(notes), aftermath };
    removeLater(notes);
  }

  /** For the last run that it has watched. */
  observed({ run, scope }: Trial): ObservedRun {
    return { ...run, ...this.#seen, paths: scope?.paths ?? (() => new Paths({})) };
  }
}

export async function runObserved(turn: Turn, fault?: Fault): Promise<ObservedRun> {
  const observer = new CallObserver(fault);
  return observer.observed(await runOnce(turn, { observers: [observer], isExtra: true }));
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
