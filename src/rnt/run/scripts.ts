import { read, remove } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Ending, ScriptRun } from '../judge/run';
import type { Job } from './case';

/** Aborts when a script must end. After a timeout, its reason is the number of seconds. */
export type Deadline = AbortSignal;

export async function runScript(
  { workspace, scope, worker, case: { dir } }: Job,
  script: Bytes,
  redirections: Bytes,
  deadline: Deadline,
): Promise<Ending> {
  const command = [...workspace.settings.shell, script, ...workspace.args].map(quote).join(' ');
  const ending = await worker.run(dir, `${scope.exports}; exec ${command} ${redirections}`, deadline, scope.stem);
  return (
    ending ??
    (typeof deadline.reason === 'number' ? { kind: 'timeout', seconds: deadline.reason } : { kind: 'interrupt' })
  );
}

/** Runs `rnt.setup` or `rnt.teardown`, whose output matters only if it fails. */
export async function runHook(job: Job, path: Bytes, deadline: Deadline): Promise<ScriptRun> {
  const file = `${job.scope.stem}.output`;
  const ending = await runScript(job, path, `>|${quote(file)} 2>&1`, deadline);
  const output = ending.kind === 'exit' && ending.status === 0 ? undefined : read(file);
  remove(file);
  return { ending, output };
}

export async function withDeadline<T>(
  seconds: number | undefined,
  interrupt: AbortSignal,
  work: (deadline: Deadline) => Promise<T>,
): Promise<T> {
  if (!seconds || interrupt.aborted) return work(interrupt);
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  // A case may have ended while another's diff kept us busy, so its status is read first.
  const timer = setTimeout(() => setImmediate(() => controller.abort(seconds)), seconds * 1000);
  interrupt.addEventListener('abort', abort);
  try {
    return await work(controller.signal);
  } finally {
    clearTimeout(timer);
    interrupt.removeEventListener('abort', abort);
  }
}
