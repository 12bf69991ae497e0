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

/** Whether a child of `parent` reads this process's stdout, as the next command of a pipeline does. */
export function feedsChildOf(parent: number): boolean {
  const out = readProcLink(process.pid, 'fd/1');
  const parentOf = (pid: number): number => Number(/^PPid:\s*(\d+)/m.exec(readProc(pid, 'status'))?.[1]);
  return out.startsWith('pipe:') && pids().some((pid) => readProcLink(pid, 'fd/0') === out && parentOf(pid) === parent);
}
