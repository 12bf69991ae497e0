import type { Bytes } from '../../text/bytes';
import type { Ending, Runner } from '../place/host';

/** Tells when a script must end. There is one for each run, and an AbortController would cost a twentieth of a small case. */
export class Deadline {
  /** Set once it has passed. */
  ending?: Ending;
  readonly listeners = new Set<() => void>();

  /** The first cause counts. */
  pass = (ending: Ending): void => {
    if (this.ending) return;
    this.ending = ending;
    this.listeners.forEach((listener) => listener());
  };
}

/** Waits for a script that `begin` starts. At the deadline, it ends all of the runner's processes. */
export async function until(deadline: Deadline, runner: Runner, begin: () => Promise<Ending>): Promise<Ending> {
  if (deadline.ending) return deadline.ending;
  let abort = (): void => undefined;
  const ending = await new Promise<Ending | undefined>((resolve, reject) => {
    deadline.listeners.add((abort = () => resolve(undefined)));
    begin().then(resolve, reject);
  });
  deadline.listeners.delete(abort);
  if (ending) return ending;
  await runner.stop();
  return deadline.ending as unknown as Ending;
}

/** `showProcesses` is asked before anything is ended. */
export async function withDeadline<T>(
  showProcesses: () => Bytes[],
  seconds: number | undefined,
  interrupt: AbortSignal,
  work: (deadline: Deadline) => Promise<T>,
): Promise<T> {
  const deadline = new Deadline();
  const abort = (): void => deadline.pass({ kind: 'interrupt', processes: showProcesses() });
  // A case may have ended while another's diff kept us busy, so its status is read first.
  const timer =
    seconds &&
    setTimeout(
      () => setImmediate(() => deadline.pass({ kind: 'timeout', seconds, processes: showProcesses() })),
      seconds * 1000,
    );
  if (interrupt.aborted) abort();
  interrupt.addEventListener('abort', abort);
  try {
    return await work(deadline);
  } finally {
    clearTimeout(timer);
    interrupt.removeEventListener('abort', abort);
  }
}
