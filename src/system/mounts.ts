import { type Bytes, octal } from '../text/bytes';
import { readWhole } from './files';

// Linux's tables of mounts: the one that it keeps, and those that `mount -a -T` reads.

export interface Mount {
  target: Bytes;
  type: string;
  /** Of this mount, and not of its file system. */
  options: string[];
}

export interface MountLine extends Mount {
  source: Bytes;
}

export const readMounts = (pid: number | 'self'): Mount[] =>
  readWhole(`/proc/${pid}/mountinfo`)
    .split('\n')
    .filter(Boolean)
    .map((line) => {
      const fields = line.split(' ');
      return {
        target: (fields[4] ?? '').replace(/\\([0-7]{3})/g, (_, digits: string) =>
          String.fromCharCode(parseInt(digits, 8)),
        ),
        type: fields[fields.indexOf('-', 6) + 1] ?? '',
        options: (fields[5] ?? '').split(','),
      };
    });

/** The options that a user's new mount of /proc or /sys must repeat from the machine's, as in WSL or a container. */
export function lockedOptions(mounts: readonly Mount[], target: Bytes): string[] {
  const options = mounts.findLast((mount) => mount.target === target)?.options ?? ['relatime'];
  const repeated = options.filter((option) => /^(?:ro|noatime|nodiratime)$/.test(option));
  return options.includes('relatime') || options.includes('noatime') ? repeated : [...repeated, 'strictatime'];
}

export const bind = (source: Bytes, target: Bytes, ...options: string[]): MountLine => ({
  source,
  target,
  type: 'none',
  options: ['bind', ...options],
});

const escape = (path: Bytes): string => path.replace(/[^\w./-]/g, (byte) => `\\${octal(byte)}`);

export const formatMounts = (lines: readonly MountLine[]): Bytes =>
  lines
    .map(
      ({ source, target, type, options }) =>
        `${escape(source)} ${escape(target)} ${type} ${options.join() || 'defaults'} 0 0\n`,
    )
    .join('');
