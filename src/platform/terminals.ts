import fs from 'node:fs';
import { WriteStream } from 'node:tty';
import { tolerate } from '../system/errors';
import { withFile } from '../system/files';
import type { Process } from './processes';
import { IS_LINUX } from './system';

// The terminal that is a process's stdout. Only /proc leads there, so without it these give nothing.

const { O_WRONLY, O_NONBLOCK, O_NOCTTY } = fs.constants;

const OUT_OF_REACH = ['EAGAIN', 'ENOENT', 'EIO', 'ENXIO', 'EACCES', 'EPERM', 'EBUSY', 'ESRCH'];

/** sh that has the program `script` run "$1" on a terminal, with the keys from the named pipe "$2". BSD's refuses such a pipe. */
export const START_SCRIPT = IS_LINUX
  ? 'exec "$_fake_program" -qc "$1" /dev/null <"$2"'
  : 'command -p cat "$2" | "$_fake_program" -q /dev/null /bin/sh -c "$1"';

/** Its device number. */
export const terminalOf = ({ pid }: Process): number | undefined =>
  tolerate(OUT_OF_REACH, () => fs.statSync(`/proc/${pid}/fd/1`).rdev);

/** Gives whether all of the text was written. */
export const writeToTerminal = ({ pid }: Process, text: string): boolean =>
  tolerate(OUT_OF_REACH, () =>
    withFile(`/proc/${pid}/fd/1`, O_WRONLY | O_NONBLOCK | O_NOCTTY, (fd) => fs.writeSync(fd, text)),
  ) === text.length;

export function sizeOfTerminal({ pid }: Process): [columns: number, rows: number] | undefined {
  const fd = tolerate(OUT_OF_REACH, () => fs.openSync(`/proc/${pid}/fd/1`, O_WRONLY | O_NONBLOCK | O_NOCTTY));
  if (fd === undefined) return undefined;
  const stream = new WriteStream(fd);
  const size = stream.getWindowSize();
  const isReopened = (stream as unknown as { _handle: { fd: number } })._handle.fd !== fd;
  stream.destroy();
  if (isReopened) fs.closeSync(fd);
  return size;
}
