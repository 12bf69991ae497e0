import type { Runner } from '../place/host';
import type { Ending } from './run';

/** Aborts when a script must end. After a timeout, its reason is the number of seconds. */
export type Deadline = AbortSignal;

/** Waits for a script that `begin` starts. At the deadline, it ends all of the runner's processes. */
export async function until(deadline: Deadline, runner: Runner, begin: () => Promise<Ending>): Promise<Ending> {
  if (!deadline.aborted) {
    let abort = (): void => undefined;
    const ending = await new Promise<Ending | undefined>((resolve, reject) => {
      deadline.addEventListener('abort', (abort = () => resolve(undefined)));
      begin().then(resolve, reject);
    }).finally(() => deadline.removeEventListener('abort', abort));
    if (ending) return ending;
    await runner.stop();
  }
  return typeof deadline.reason === 'number' ? { kind: 'timeout', seconds: deadline.reason } : { kind: 'interrupt' };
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
