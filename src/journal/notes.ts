import fs from 'node:fs';
import { tolerate } from '../system/errors';
import { lstat } from '../system/files';
import { type Bytes, native } from '../text/bytes';
import { escapeField, unescapeField } from '../text/quote';

// Beside each of rnt's bindirs is a named pipe, on which rnt hears what the bindir should hold. A script can remove
// the log or a rule, or fill the disk, but cannot take back a note. Each is one line:
//   c        a call was logged, from `src/shim/log.sh`
//   cx       a call could not be logged
//   u:PID    a caller under another user waits until it may write the log
//   t:CMD:RULE   a rule has a --times
//   o:CMD:RULE:ID:MAX   such a rule was defined again, and the old one had this id and allowed so many calls
//   r:CMD    the user has reset a command, or with no CMD all
//   l        the user has cleared calls from the log

/** Follows the bindir's name, after a dot. */
export const NOTES = 'notes';

/** Short enough that a line is written in one piece. */
export function shortened(text: Bytes): Bytes {
  if (text.length <= 50) return text;
  const digest = process.getBuiltinModule('node:crypto').createHash('sha256').update(text, 'latin1').digest('hex');
  return `${text.slice(0, 38)}... (${digest.slice(0, 6)})`;
}

export const noteCounted = (bindir: Bytes, command: Bytes, rule: Bytes): void => note(bindir, 't', command, rule);

export const noteReplaced = (bindir: Bytes, command: Bytes, rule: Bytes, id: string, max: number): void =>
  note(bindir, 'o', command, rule, id, String(max));

export const noteReset = (bindir: Bytes, command = ''): void => note(bindir, 'r', command);

export const noteCleared = (bindir: Bytes): void => note(bindir, 'l');

function note(bindir: Bytes, kind: string, ...fields: Bytes[]): void {
  const path = `${bindir}.${NOTES}`;
  // Nobody listens once the run is over.
  tolerate(['ENXIO', 'ENOENT', 'EACCES', 'EAGAIN', 'EPIPE'], () => {
    if (!lstat(path)?.isFIFO()) return;
    const fd = fs.openSync(native(path), fs.constants.O_WRONLY | fs.constants.O_NONBLOCK);
    try {
      fs.writeSync(fd, `${[kind, ...fields.map((field) => escapeField(shortened(field), ':'))].join(':')}\n`);
    } finally {
      fs.closeSync(fd);
    }
  });
}

/** What the notes of one bindir come to. */
export class Notes {
  /** The log has at least so many calls, unless some are lost. */
  calls = 0;
  hasUnlogged = false;
  /** The rules that were given a --times, with their commands. Both are shortened. */
  readonly counted = new Map<Bytes, Bytes>();
  replaced: { command: Bytes; rule: Bytes; id: string; max: number }[] = [];
  #rest = '';

  /** `open` lets other users write the bindir's log. */
  constructor(private readonly open?: (caller: number) => void) {}

  hear = (chunk: Buffer): void => {
    const lines = (this.#rest + chunk.toString('latin1')).split('\n');
    this.#rest = lines.pop() as Bytes;
    for (const line of lines) {
      const [kind, command = '', rule = '', id = '', max] = line.split(':').map(unescapeField);
      if (kind === 'c') this.calls++;
      if (kind === 'u') tolerate(['ENOENT', 'EROFS', 'ENOSPC'], () => this.open?.(Number(command)));
      if (kind === 'cx') this.hasUnlogged = true;
      if (kind === 't') this.counted.set(rule, command);
      if (kind === 'o') this.replaced.push({ command, rule, id, max: Number(max) });
      if (kind === 'r') this.replaced = this.replaced.filter((old) => command && old.command !== command);
      if (kind === 'r' || kind === 'l') this.calls = 0;
      if (kind === 'r')
        for (const [each, owner] of this.counted) if (!command || owner === command) this.counted.delete(each);
    }
  };
}
