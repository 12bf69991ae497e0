import { execFileSync } from 'node:child_process';
import { isAlive, pause } from '../../system/lock';

/** Time for traps to clean up, between TERM and KILL. */
const GRACE_MS = 1000;

/**
 * Ends a process group, and the groups that its descendants have moved to, as `timeout` and job
 * control do. They are looked up first, because a parent's death cuts the trail.
 */
export async function endProcessTree(leader: number): Promise<void> {
  const groups = new Set([leader]);
  addDescendantGroups(groups);
  signalGroups(groups, 'SIGTERM');
  const deadline = Date.now() + GRACE_MS;
  for (let wait = 2; Date.now() < deadline; wait = Math.min(wait * 2, 100)) {
    await pause(wait);
    for (const group of groups) if (!isAlive(-group)) groups.delete(group);
    if (groups.size === 0 || !addDescendantGroups(groups)) break;
  }
  signalGroups(groups, 'SIGKILL');
}

function signalGroups(groups: Iterable<number>, signal: NodeJS.Signals): void {
  for (const group of groups) {
    try {
      process.kill(-group, signal);
    } catch {
      // It has ended already, or is another user's by way of sudo.
    }
  }
}

/** Returns whether anything in the groups may still run: a zombie does not, though it takes signals. */
function addDescendantGroups(groups: Set<number>): boolean {
  const processes = listProcesses();
  const members = new Set<number>();
  for (let known = -1; known !== members.size;) {
    known = members.size;
    for (const { pid, parent, group } of processes) {
      if (!groups.has(group) && !members.has(parent)) continue;
      members.add(pid);
      groups.add(group);
    }
  }
  return members.size > 0 || processes.length === 0;
}

function listProcesses(): { pid: number; parent: number; group: number }[] {
  let table = '';
  try {
    const script = 'command -p ps -A -o pid= -o ppid= -o pgid= -o stat=';
    table = execFileSync('/bin/sh', ['-c', script], {
      env: {},
      encoding: 'latin1',
      stdio: 'pipe',
      maxBuffer: Infinity,
    });
  } catch {
    // Slim containers have no ps. The case's own group is then all that can be found.
  }
  return [...table.matchAll(/^ *(\d+) +(\d+) +(\d+) +[^Z ]/gm)].map(([, pid, parent, group]) => ({
    pid: Number(pid),
    parent: Number(parent),
    group: Number(group),
  }));
}
