import fs from 'node:fs';
import { createServer } from 'node:net';
import { Refusal, errorCode, explain, tolerate } from '../system/errors';
import { stat } from '../system/files';
import { type Bytes, native } from '../text/bytes';
import { IS_LINUX } from './system';

// The lock is the kernel's and no file: a case cannot remove it, and a killed run does not leave it behind.

export type Release = () => void;

/** Locks an entry of a directory, or with '' the directory. Undefined if someone holds it. */
export async function tryLock(dir: Bytes, entry: Bytes): Promise<Release | undefined> {
  if (!IS_LINUX) return lockFile(`${dir}/${entry}`);
  const found = stat(dir);
  return found && bindName(dir, found, entry);
}

/** An abstract socket. Its name has full length, because releases of Node pad a shorter one differently. */
function bindName(dir: Bytes, found: fs.Stats, entry: Bytes): Promise<Release | undefined> {
  const isExact = [found.dev, found.ino].every(Number.isSafeInteger);
  const { dev, ino } = isExact ? found : fs.statSync(native(dir), { bigint: true });
  const server = createServer((client) => client.destroy());
  return new Promise((resolve, reject) => {
    server.on('error', (error) =>
      errorCode(error) === 'EADDRINUSE'
        ? resolve(undefined)
        : reject(new Refusal(`cannot keep other runs out of the case: ${explain(error)}`)),
    );
    const path = `\0fake-rnt case ${dev} ${ino} ${entry.replace(/[^!-~]/g, '')}`.slice(0, 108).padEnd(108);
    server.listen(path, () => resolve(() => void server.close()));
  });
}

/** O_EXLOCK, on macOS and the BSDs. */
function lockFile(path: Bytes): Release | undefined {
  const fd = tolerate(['EAGAIN', 'ENOENT'], () => fs.openSync(native(path), 0x20 | fs.constants.O_NONBLOCK));
  return fd === undefined ? undefined : () => fs.closeSync(fd);
}
