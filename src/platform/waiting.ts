import fs from 'node:fs';
import { endianness } from 'node:os';
import { errorCode } from '../system/errors';
import { list, withFile } from '../system/files';
import { type Process, readProc } from './processes';

// What a process waits for, by the system call in which Linux shows it.

/** `timed` and `event` are waits for something else, which end by themselves or do not. `setting` is for the terminal's modes. */
export type Wait = 'terminal' | 'timed terminal' | 'timed' | 'event' | 'setting' | 'background' | 'running' | 'unseen';

type Call = 'read' | 'ioctl' | 'poll' | 'ppoll' | 'select' | 'epoll' | 'epoll2' | 'futex' | 'timed' | 'event';

const X64 = {
  read: [0, 17, 19],
  ioctl: [16],
  poll: [7],
  ppoll: [271],
  select: [23, 270],
  epoll: [232, 281],
  epoll2: [441],
  futex: [202],
  // Sleeps, the network and locks.
  timed: [35, 230, 128, 42, 45, 47, 72, 73],
  // Writing, opening, accepting, forking, and waiting for a child or a signal.
  event: [1, 20, 2, 257, 43, 288, 56, 58, 435, 34, 61, 130, 247],
};

/** The architectures that came later share these. */
const GENERIC = {
  read: [63, 65, 67],
  ioctl: [29],
  ppoll: [73],
  select: [72],
  epoll: [22],
  epoll2: [441],
  futex: [98],
  timed: [101, 115, 137, 203, 207, 212, 25, 32],
  event: [64, 66, 56, 202, 242, 220, 435, 260, 133, 95],
};

const NUMBERS = { x64: X64, arm64: GENERIC, riscv64: GENERIC, loong64: GENERIC }[process.arch as string] ?? {};

const CALLS = new Map(
  Object.entries<number[]>(endianness() === 'LE' ? NUMBERS : {}).flatMap(([call, numbers]) =>
    numbers.map((number) => [number, call as Call] as const),
  ),
);

/** Of /dev/tty. */
const OWN_TERMINAL = 5 << 8;

const MOST_DESCRIPTORS = 1024;

/** `device` is the terminal's number. Any thread may read it, but the others' timers are the runtime's own affair. */
export function waitOf({ pid, isStopped }: Process, device: number): Wait {
  const wait = waitOfThreads(pid, device);
  // The kernel stops a process that uses the terminal from the background.
  return isStopped && (wait === 'setting' || wait.endsWith('terminal')) ? 'background' : wait;
}

function waitOfThreads(pid: number, device: number): Wait {
  const threads = list(`/proc/${pid}/task`);
  const waits = [String(pid), ...threads.filter((thread) => thread !== String(pid))].map((thread) => {
    try {
      return waitOfThread(pid, thread, device);
    } catch (error) {
      // It has just ended, or else is another user's.
      return ['ENOENT', 'ESRCH'].includes(errorCode(error) ?? '') ? 'running' : 'unseen';
    }
  });
  return (
    waits.find((wait) => wait.endsWith('terminal')) ?? waits.find((wait) => wait === 'running') ?? (waits[0] as Wait)
  );
}

function waitOfThread(pid: number, thread: string, device: number): Wait {
  const [number = '', ...words] = fs.readFileSync(`/proc/${pid}/task/${thread}/syscall`, 'latin1').trim().split(' ');
  if (number === 'running') return 'running';
  // It is stopped, or waits for a disk.
  if (number === '-1') return 'timed';
  const [first = 0n, second = 0n, third = 0n, fourth = 0n, fifth = 0n] = words.map(BigInt);
  const isOurs = (fd: number): boolean => {
    const found = fs.statSync(`/proc/${pid}/fd/${fd}`, { throwIfNoEntry: false });
    return found?.isCharacterDevice() === true && [device, OWN_TERMINAL].includes(found.rdev);
  };
  const on = (fds: number[], isTimed: boolean): Wait =>
    fds.some(isOurs) ? (isTimed ? 'timed terminal' : 'terminal') : isTimed ? 'timed' : 'event';
  const asInt = (value: bigint): number => Number(BigInt.asIntN(32, value));
  const call = CALLS.get(Number(number));
  switch (call) {
    case 'ioctl':
      return on([asInt(first)], true) === 'timed' ? 'timed' : 'setting';
    case 'read':
      return on([asInt(first)], false);
    case 'poll':
    case 'ppoll':
      return on(polled(pid, first, asInt(second)), call === 'poll' ? asInt(third) >= 0 : third !== 0n);
    case 'select':
      return on(selected(pid, second, asInt(first)), fifth !== 0n);
    case 'epoll':
    case 'epoll2':
      return on(watched(pid, asInt(first)), call === 'epoll' ? asInt(fourth) >= 0 : fourth !== 0n);
    case 'futex':
      return on([], fourth !== 0n);
    default:
      return call ?? 'unseen';
  }
}

function readMemory(pid: number, address: bigint, length: number): Buffer {
  const buffer = Buffer.alloc(address === 0n ? 0 : length);
  if (buffer.length > 0) withFile(`/proc/${pid}/mem`, 'r', (fd) => fs.readSync(fd, buffer, 0, length, address));
  return buffer;
}

/** Each entry is a descriptor and its events, of which 1 is input. */
function polled(pid: number, address: bigint, count: number): number[] {
  const entries = readMemory(pid, address, Math.min(count, MOST_DESCRIPTORS) * 8);
  return Array.from({ length: entries.length / 8 }, (_, index) => index * 8).flatMap((at) =>
    entries.readInt16LE(at + 4) & 1 ? entries.readInt32LE(at) : [],
  );
}

function selected(pid: number, address: bigint, count: number): number[] {
  const bits = readMemory(pid, address, Math.ceil(Math.min(count, MOST_DESCRIPTORS) / 8));
  return Array.from({ length: bits.length * 8 }, (_, fd) => fd).filter(
    (fd) => (bits[fd >> 3] as number) & (1 << (fd % 8)),
  );
}

const watched = (pid: number, fd: number): number[] =>
  [...readProc(pid, `fdinfo/${fd}`).matchAll(/^tfd: *(\d+) events: *([\da-f]+)/gm)].flatMap(
    ([, target, events = '']) => (parseInt(events, 16) & 1 ? Number(target) : []),
  );
