import { tolerate } from '../system/errors';
import { listIfAllowed } from '../system/files';
import type { Bytes } from '../text/bytes';
import { readProc, readProcLink } from './processes';

// What other processes have open. With no /proc, nothing is known.

const pids = (): number[] =>
  listIfAllowed('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map(Number);

/** The files that some process has open for writing. */
export function filesBeingWritten(): Set<Bytes> {
  const descriptorsOf = (pid: number): Bytes[] =>
    tolerate(['ESRCH', 'EPERM'], () => listIfAllowed(`/proc/${pid}/fd`)) ?? [];
  return new Set(
    pids().flatMap((pid) =>
      descriptorsOf(pid).flatMap((fd) => {
        const path = readProcLink(pid, `fd/${fd}`);
        return path.startsWith('/') && /^flags:\s*\d*[12]$/m.test(readProc(pid, `fdinfo/${fd}`)) ? path : [];
      }),
    ),
  );
}

const statusOf = (pid: number, field: string): string =>
  new RegExp(`^${field}:\\s*(\\w+)`, 'm').exec(readProc(pid, 'status'))?.[1] ?? '0';

const parentOf = (pid: number): number => Number(statusOf(pid, 'PPid'));

/** Whether the script that has started `pid` goes on meanwhile. A shell has such a job ignore Ctrl-C. */
export function isInBackground(pid: number, caller: number): boolean {
  const ignores = (each: number): boolean => (parseInt(statusOf(each, 'SigIgn').slice(-1), 16) & 2) !== 0;
  let shell = caller;
  // Up through the script's subshells.
  while (ignores(shell) && readProc(parentOf(shell), 'cmdline') === readProc(shell, 'cmdline')) shell = parentOf(shell);
  return ignores(pid) && !ignores(shell);
}

/** Whether a child of `parent` reads this process's stdout, as the next command of a pipeline does. */
export function feedsChildOf(parent: number): boolean {
  const out = readProcLink(process.pid, 'fd/1');

  return out.startsWith('pipe:') && pids().some((pid) => readProcLink(pid, 'fd/0') === out && parentOf(pid) === parent);
}
