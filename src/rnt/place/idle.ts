import type { Bytes } from '../../text/bytes';
import { type Process, readProc, readProcLink } from './processes';

/** Whether any of them is at work. One that waits for the broker is, since the broker works for it. */
export const areBusy = (processes: readonly Process[]): boolean =>
  processes.some(({ isBusy, pid }) => isBusy || /\/pipes-\d+\/\d+\.rep$/.test(readProcLink(pid, 'fd/9')));

/**
 * Undefined while they are busy. One look can miss a process that wakes another, but two equal marks prove, on Linux,
 * that none has run between them.
 */
export const markOfRest = (processes: readonly Process[]): Bytes | undefined =>
  areBusy(processes) ? undefined : processes.map(({ pid }) => `${pid}:${turnsOf(pid)}`).join();

/** How often it has given up the processor. */
export const turnsOf = (pid: number): Bytes =>
  [...readProc(pid, 'status').matchAll(/ctxt_switches:\s*(\d+)/g)].map(([, count]) => count).join('+');
