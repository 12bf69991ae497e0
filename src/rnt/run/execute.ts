import { basename } from 'node:path';
import { isFile, read, remove, write } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { plural, quote } from '../../text/quote';
import { removeOutputs } from '../compare/pairs';
import type { Case } from '../find';
import type { Scope } from './scope';
import type { Worker } from './worker';
import type { Workspace } from './workspace';

/** A case on a worker. */
export interface Job {
  workspace: Workspace;
  case: Case;
  scope: Scope;
  worker: Worker;
  /** Aborted on Ctrl-C. */
  interrupt: AbortSignal;
}

export interface Execution {
  /** The status of `cmd`, if it ran to its end. */
  exit?: number;
  problems: Bytes[];
}

/** After Ctrl-C, the user is waiting. */
const TEARDOWN_AFTER_INTERRUPT_MS = 3000;
const STATUS_AFTER_TERM = 143;

export interface Extras {
  /** sh that frontends source on each call that `cmd` makes. */
  hook?: Bytes;
  /** Runs when the case is over, and its teardown has not yet disturbed anything. */
  beforeTeardown?: () => void;
}

/** Runs a case's setup, `cmd`, `post` and teardown, and leaves the `.actual` files. */
export async function execute(
  job: Job,
  entries: readonly Bytes[],
  { hook, beforeTeardown }: Extras,
): Promise<Execution> {
  const { workspace, scope, worker, interrupt } = job;
  const { dir } = job.case;
  const { timeout } = workspace.settings;
  const execution: Execution = { problems: [] };
  removeOutputs(dir, entries);
  if (timeout) await worker.renew();

  await withDeadline(timeout && timeout * 1000, interrupt, async (signal) => {
    if (
      workspace.setup &&
      (!(await runHook(job, workspace.setup, signal, execution)) || scope.skipReason() !== undefined)
    )
      return;
    if (hook) write(`${scope.stem}.hook`, hook);
    execution.exit = await runScript(job, './cmd', '>|out.actual 2>|err.actual', signal);
    if (hook) remove(`${scope.stem}.hook`);
    write(`${dir}/exit.actual`, `${execution.exit ?? STATUS_AFTER_TERM}\n`);
    const hasPost = execution.exit !== undefined && isFile(`${dir}/post`) && scope.skipReason() === undefined;
    const last = hasPost ? await runScript(job, './post', '>|post.actual 2>&1', signal) : execution.exit;
    if (last === undefined) execution.problems.push(`${timedOut(job)}\n`);
  });

  beforeTeardown?.();
  const { teardown } = workspace;
  if (teardown) {
    const [limit, signal] = interrupt.aborted
      ? [TEARDOWN_AFTER_INTERRUPT_MS, new AbortController().signal]
      : [timeout && timeout * 1000, interrupt];
    await withDeadline(limit, signal, (deadline) => runHook(job, teardown, deadline, execution));
  }
  return execution;
}

function runScript(
  { workspace, scope, worker }: Job,
  script: Bytes,
  redirections: Bytes,
  signal: AbortSignal,
): Promise<number | undefined> {
  const { shell, args } = workspace.settings;
  return worker.run(
    `${scope.enter} && exec ${[...shell, script, ...args].map(quote).join(' ')} ${redirections}`,
    signal,
  );
}

/** Runs `rnt.setup` or `rnt.teardown`, whose output matters only if it fails. */
async function runHook(job: Job, path: Bytes, signal: AbortSignal, { problems }: Execution): Promise<boolean> {
  const output = `${job.scope.stem}.output`;
  const status = await runScript(job, path, `>|${quote(output)} 2>&1`, signal);
  if (status !== 0) {
    const ending = status === undefined ? timedOut(job) : `failed with status ${status}`;
    problems.push(
      `${basename(path)} ${ending}\n${(read(output) ?? '').replace(/[^\n]+\n?/g, (line) => `  ${line.replace(/\n$/, '')}\n`)}`,
    );
  }
  remove(output);
  return status === 0;
}

const timedOut = ({ workspace }: Job): string => `timed out after ${plural(workspace.settings.timeout ?? 0, 'second')}`;

async function withDeadline<T>(
  milliseconds: number | undefined,
  interrupt: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  if (!milliseconds || interrupt.aborted) return work(interrupt);
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  // A case may have ended while another's diff kept us busy, so its status is read first.
  const timer = setTimeout(() => setImmediate(abort), milliseconds);
  interrupt.addEventListener('abort', abort);
  try {
    return await work(controller.signal);
  } finally {
    clearTimeout(timer);
    interrupt.removeEventListener('abort', abort);
  }
}
