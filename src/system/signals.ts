import { errorCode } from './errors';

export const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

/** The status that a shell reports for a process that this signal ended. */
export const signalStatus = (signal: NodeJS.Signals): number =>
  128 + process.getBuiltinModule('node:os').constants.signals[signal];

/** Ends this process by a signal, so that a calling shell or make stops too. */
export function dieBy(signal: NodeJS.Signals): never {
  process.removeAllListeners(signal);
  // Node takes SIGUSR1 as a request to open its debugger.
  if (signal !== 'SIGUSR1') process.kill(process.pid, signal);
  process.exit(signalStatus(signal));
}

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}
