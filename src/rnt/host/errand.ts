import fs from 'node:fs';
import { readAt, remove } from '../../system/files';
import { writeAtStart } from '../../system/stdio';
import { type Bytes, native } from '../../text/bytes';

/** Written ahead, so that the status finds room though the script has filled the disk. */
const ROOM = ' '.repeat(16);

/**
 * Files in place of the pipes of a shell that has only one line to run, and then ends by itself. Opening and
 * closing pipes would add a twentieth to a run of one small case.
 */
export class Errand {
  /** The shell's stdin and stdout. */
  readonly stdio: [number, number];

  /** The files are made at `path`, and have no name by the time a script could see one. */
  constructor(path: Bytes, line: Bytes) {
    this.stdio = [openUnnamed(path, line), openUnnamed(path, ROOM)];
  }

  /** Closes the files, and gives what the shell has written. */
  finish(): Bytes {
    const answer = readAt(this.stdio[1], 0, ROOM.length).trim();
    for (const fd of this.stdio) fs.closeSync(fd);
    return answer;
  }
}

function openUnnamed(path: Bytes, text: Bytes): number {
  const fd = fs.openSync(native(path), 'wx+', 0o600);
  remove(path);
  writeAtStart(fd, text);
  return fd;
}
