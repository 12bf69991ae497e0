import type { Ending } from '../place/ending';
import type { Runner } from '../place/host';

/** Aborts when a script must end. Unless that is an interrupt, its reason is the `Ending`. */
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
  const reason = deadline.reason as Ending | undefined;
  return reason?.kind ? reason : { kind: 'interrupt' };
}

/** `work` may end its scripts sooner by `stop`. */
export async function withDeadline<T>(
  seconds: number | undefined,
  interrupt: AbortSignal,
  work: (deadline: Deadline, stop: (ending: Ending) => void) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const stop = (ending: Ending): void => controller.abort(ending);
  const abort = (): void => stop({ kind: 'interrupt' });
  // A case may have ended while another's diff kept us busy, so its status is read first.
  const timer = seconds && setTimeout(() => setImmediate(stop, { kind: 'timeout', seconds }), seconds * 1000);
  if (interrupt.aborted) abort();
  interrupt.addEventListener('abort', abort);
  try {
    return await work(controller.signal, stop);
  } finally {
    clearTimeout(timer);
    interrupt.removeEventListener('abort', abort);
  }
}

/** What a script may print beyond what is expected of it. One that prints without end would fill the disk. */
export const MAX_OUTPUT = 1024 ** 3;

export const TOO_MUCH: Ending = { kind: 'stalled', cause: 'printed over 1 GiB more than is expected, and was ended' };

/** Of such an output, only so much is kept. */
export const SHOWN_OF_TOO_MUCH = 2048;
