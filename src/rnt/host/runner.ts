import type { Bytes } from '../../text/bytes';
import { quote } from '../../text/quote';
import type { Ending } from '../judge/run';

// How rnt speaks to a shell that starts scripts for it: a line of sh in, and a line with the status out.

export interface Runner {
  /** Runs sh code in a subshell in `dir`. If `signal` cuts it short, all of `scope` ends and this gives undefined. */
  run(dir: Bytes, script: Bytes, signal: AbortSignal, scope: Bytes): Promise<Ending | undefined>;
  /** Ends what the case's scripts have left running, and gives the command line of each. */
  endLeftovers(scope: Bytes): Promise<Bytes[]>;
}

/** A case's `kill 0` reaches this shell too, which must live to give the case's own status. Children get no trap. */
export const PREAMBLE = 'trap : HUP INT QUIT ABRT USR1 USR2 PIPE ALRM TERM\n';

export const startingLine = (dir: Bytes, script: Bytes): Bytes =>
  `if cd / && cd ${quote(dir)}; then (${script}) </dev/null >/dev/null && echo 0 || echo $?; else echo -; fi\n`;

export const readEnding = (line: Bytes): Ending =>
  /^\d+\n?$/.test(line)
    ? { kind: 'exit', status: Number(line) }
    : { kind: 'lost', cause: 'its directory cannot be entered' };

/** Gives undefined if `signal` comes first. */
export async function unlessAborted<T>(signal: AbortSignal, answer: Promise<T>): Promise<T | undefined> {
  let abort = (): void => undefined;
  const result = await new Promise<T | undefined>((resolve, reject) => {
    signal.addEventListener('abort', (abort = () => resolve(undefined)));
    answer.then(resolve, reject);
  });
  signal.removeEventListener('abort', abort);
  return result;
}
