import fs from 'node:fs';
import { toolCommand, toolEnvironment } from '../shim/templates';
import { now, pause } from '../system/clock';
import { tolerate } from '../system/errors';
import { exists, list, read, readAt, withFile } from '../system/files';
import { isAlive } from '../system/signals';
import type { Bytes } from '../text/bytes';
import { showCommand } from '../text/quote';

/** Time for traps to clean up, between TERM and KILL. */
const GRACE_MS = 1000;

const IDS_LAST_SECONDS = 0.3;

const LINGER_MS = 20;
const LINGER_TRIES = 20;

/** The processes that cases started, however they have moved since. */
export interface Family {
  /** Shells that led a session and a process group. */
  leaders: ReadonlySet<number>;
  /** How their FAKE_SCOPE starts, which on Linux gives away a daemon that has left its session. */
  scope?: Bytes;
  /** The first process of a namespace, which inherits all its orphans. It is no member itself. */
  ancestor?: number;
}

export interface Process {
  pid: number;
  parent: number;
  group: number;
  /** Whether it runs or waits for a disk, where most wait for an event. */
  isBusy?: boolean;
  /** Known on Linux. */
  isStopped?: boolean;
  session?: number;
  /** In clock ticks since boot, on Linux. */
  started?: number;
}

/** Sends TERM, waits, and sends KILL. Members are looked up first, because a parent's death cuts the trail. */
export async function endFamily(family: Family): Promise<void> {
  const groups = new Set(family.leaders);
  let members = findMembers(family, groups);
  signal(members, family, 'SIGTERM');
  const deadline = Date.now() + GRACE_MS;
  for (let wait = 2; members.length > 0 && Date.now() < deadline; wait = Math.min(wait * 2, 100)) {
    await pause(wait);
    members = findMembers(family, groups);
  }
  // More than once, since one may fork between the look and the signal.
  for (let round = 0; members.length > 0 && round < 20; round++) {
    signal(members, family, 'SIGKILL');
    await pause(2);
    members = findMembers(family, groups);
  }
}

/** Adds to `groups` those that members have moved to, as `timeout` and job control do. */
export function findMembers({ leaders, scope, ancestor }: Family, groups = new Set(leaders)): Process[] {
  const table = listProcesses();
  // With no table, a group's leader stands for the group.
  if (!table) return [...leaders].filter((pid) => isAlive(-pid)).map((pid) => ({ pid: -pid, parent: 0, group: pid }));

  const members = new Set<number>();
  for (const each of table)
    if (each.pid !== process.pid && (leaders.has(each.session ?? 0) || (scope && hasScope(each, scope))))
      members.add(each.pid);
  for (let known = -1; known !== members.size;) {
    known = members.size;
    for (const { pid, parent, group } of table) {
      if (groups.has(group) || members.has(parent) || parent === ancestor) members.add(pid);
      if (members.has(pid) && members.has(group)) groups.add(group);
    }
  }
  for (const group of groups) if (!table.some((entry) => entry.group === group)) groups.delete(group);
  return table.filter(({ pid }) => members.has(pid));
}

/** Up to this many ids are tried one by one, which is quicker than listing all processes. */
const FEW_IDS = 6;

/** Gives a function for the processes that have started since its last call, or since `first`, and still run. Only Linux can say. */
export function watchProcesses(first: number): () => Process[] | undefined {
  let [seen, seenAt] = [first, now()];
  const look = (last: number): Process[] => {
    // Only the ids since the last look matter, unless they may have gone full circle.
    const after = last >= seen && now() - seenAt < IDS_LAST_SECONDS ? seen : 0;
    [seen, seenAt] = [last, now()];
    const names =
      last - after <= FEW_IDS
        ? Array.from({ length: last - after }, (_, index) => String(last - index)).filter((id) => exists(`/proc/${id}`))
        : list('/proc').filter((name) => Number(name) > after);
    return names.flatMap((name) => readProcess(name) ?? []);
  };
  return () => {
    const last = lastId();
    if (!last) return undefined;
    const found = look(last);
    // One may have forked and ended during the look.
    const later = lastId();
    return later === last ? found : [...found, ...look(later)];
  };
}

let loadavg: number | undefined;

/** The id that Linux gave out last. Elsewhere it is 0. */
function lastId(): number {
  // A /proc of another namespace has other ids.
  loadavg ??= isOwnProc() ? (tolerate(['ENOENT', 'EACCES'], () => fs.openSync('/proc/loadavg', 'r')) ?? -1) : -1;
  return loadavg < 0 ? 0 : Number(readAt(loadavg, 0, 128).split(' ')[4]) || 0;
}

let own: Process | undefined;

const isOwnProc = (): boolean =>
  (own ??= readProc('self', 'stat').startsWith(`${process.pid} `) ? readProcess('self') : undefined) !== undefined;

/** Ends the members that do not go by themselves, and gives the command line of each. */
export async function endLingering(family: Family): Promise<Bytes[]> {
  let members = findMembers(family);
  // A process that was just told to end, or is the far end of a pipe, needs a moment.
  for (let tries = 0; members.length > 0 && tries < LINGER_TRIES; tries++) {
    await pause(LINGER_MS);
    members = findMembers(family);
  }
  const lines = members.map(describe);
  if (members.length > 0) await endFamily(family);
  return lines;
}

function describe({ pid }: Process): Bytes {
  const [command, ...args] = readProc(pid, 'cmdline').split('\0').slice(0, -1);
  return command ? showCommand(command, args).slice(0, 200) : `process ${Math.abs(pid)}`;
}

function signal(members: Process[], { leaders }: Family, name: NodeJS.Signals): void {
  // A whole group at once where it is surely ours, so that no child that is just starting is missed.
  for (const target of new Set(members.map(({ pid, group }) => (leaders.has(group) ? -group : pid)))) {
    try {
      process.kill(target, name);
    } catch {
      // It has ended already, or is another user's by way of sudo.
    }
  }
}

/** Processes that are older than we are, and so not ours. They are passed over until their ids could be another's. */
const elders = { pids: new Set<string>(), at: 0 };

/** Those that run: a zombie does not, though it takes signals. Undefined if there is no way to know. */
function listProcesses(): Process[] | undefined {
  if (!isOwnProc()) return askPs();
  const names = list('/proc');
  // So early in our life the ids cannot have gone full circle. A pid below ours is then older than we are, and not ours.
  const first = now() < IDS_LAST_SECONDS && lastId() >= process.pid ? process.pid : 1;
  if (now() - elders.at > IDS_LAST_SECONDS) elders.pids.clear();
  if (elders.pids.size === 0) elders.at = now();
  const table = names.flatMap((name) => (Number(name) >= first && !elders.pids.has(name) && readProcess(name)) || []);
  const born = own?.started ?? 0;
  for (const { pid, started = born } of table) if (started < born) elders.pids.add(String(pid));
  return table;
}

function readProcess(name: string): Process | undefined {
  const stat = readProc(name, 'stat');
  const [state, parent, group, session, ...rest] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  if (!stat || state === 'Z') return undefined;
  return {
    pid: Number(name),
    parent: Number(parent),
    group: Number(group),
    isBusy: state === 'R' || state === 'D',
    isStopped: state === 'T',
    session: Number(session),
    started: Number(rest[15]),
  };
}

/** One that is older than we are cannot be ours. */
export const hasScope = ({ pid, started = -1 }: Process, scope: Bytes): boolean =>
  started >= (own?.started ?? 0) && `\0${readProc(pid, 'environ')}`.includes(`\0FAKE_SCOPE=${scope}`);

export function readProc(pid: string | number, file: string): Bytes {
  try {
    // One read is enough for stat, and takes a third of the system calls.
    const path = `/proc/${pid}/${file}`;
    return file === 'stat' ? withFile(path, 'r', (fd) => readAt(fd, 0, 1024)) : fs.readFileSync(path, 'latin1');
  } catch {
    return ''; // It has ended, or is not ours to read and so not ours to end.
  }
}

export function readProcLink(pid: number, link: string): Bytes {
  try {
    return fs.readlinkSync(`/proc/${pid}/${link}`, 'latin1');
  } catch {
    return ''; // As for a file there.
  }
}

/** Each one's command and arguments, by its id. Without /proc, the words of an argument cannot be told from arguments. */
export function commandLinesOf(processes: readonly Process[]): Map<number, Bytes[]> {
  if (isOwnProc())
    return new Map(processes.map(({ pid }) => [pid, readProc(pid, 'cmdline').replace(/\0+$/, '').split('\0')]));
  const lines = runPs('-ww', '-o', 'pid=', '-o', 'args=')?.matchAll(/^ *(\d+) +(.*)/gm) ?? [];
  return new Map([...lines].map(([, pid, line = '']) => [Number(pid), line.split(' ')]));
}

function runPs(...columns: string[]): Bytes | undefined {
  const { status, stdout } = process
    .getBuiltinModule('node:child_process')
    .spawnSync(...toolCommand('ps', ['-A', ...columns]), {
      env: toolEnvironment(),
      encoding: 'latin1',
      maxBuffer: Infinity,
    });
  return status === 0 ? stdout : undefined;
}

function askPs(): Process[] | undefined {
  const stdout = runPs('-o', 'pid=', '-o', 'ppid=', '-o', 'pgid=', '-o', 'stat=');
  if (stdout === undefined) return undefined;
  return [...stdout.matchAll(/^ *(\d+) +(\d+) +(\d+) +([^Z ])/gm)].map(([, pid, parent, group, state = '']) => ({
    isBusy: 'RDU'.includes(state),
    pid: Number(pid),
    parent: Number(parent),
    group: Number(group),
  }));
}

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

/** Whether any process has this text in that file of /proc. */
export const someProcess = (file: string, text: Bytes): boolean =>
  list('/proc').some(
    (name) =>
      /^\d+$/.test(name) &&
      tolerate(['EACCES', 'EINVAL', 'ESRCH'], () => read(`/proc/${name}/${file}`))?.includes(text),
  );
