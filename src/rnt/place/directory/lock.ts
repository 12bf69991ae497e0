import fs from 'node:fs';
import { createServer } from 'node:net';
import { basename, dirname } from 'node:path';
import { pause } from '../../../system/clock';
import { Refusal, errorCode, explain, tolerate } from '../../../system/errors';
import { exists, realPath, stat } from '../../../system/files';
import { type Bytes, encode, native } from '../../../text/bytes';
import { type Case, FILE_ENDING } from '../../suite/find';

// A case runs in place, so two runs of it would share their outputs. The lock is the kernel's and no
// file: a case cannot remove it, and a killed run does not leave it behind.

export type Release = () => void;

const POLL_MS = 20;
const POLLS_BEFORE_TELLING = 50;

/** Returns once no other rnt runs this case. */
export async function holdCase({ dir, isFile }: Case, interrupt: AbortSignal, onWait: () => void): Promise<Release> {
  // By its name, since a save gives a case file a new inode.
  const [home, entry] = isFile ? [dirname(dir), basename(dir)] : [dir, ''];
  for (let polls = 0; exists(dir); polls++) {
    const release = await tryLock(home, entry);
    if (release) return release;
    if (realPath(outerCase(isFile)) === realPath(dir)) throw new Refusal('a case cannot run itself');
    if (interrupt.aborted) throw new Refusal('interrupted');
    if (polls === POLLS_BEFORE_TELLING) onWait();
    await pause(POLL_MS);
  }
  return () => undefined;
}

/** Locks an entry of a directory, or with '' the directory. Undefined if someone holds it. */
export async function tryLock(dir: Bytes, entry: Bytes): Promise<Release | undefined> {
  if (process.platform !== 'linux') return lockFile(`${dir}/${entry}`);
  const found = stat(dir);
  return found && bindName(dir, found, entry);
}

/** The case that started this rnt, if one did. For a case file, $RNT_CASE is only the unpacked copy. */
function outerCase(isFile: boolean): Bytes {
  const { RNT_CASE = '', RNT_SUITE = '' } = process.env;
  return encode(isFile ? `${RNT_SUITE}/${basename(RNT_CASE)}${FILE_ENDING}` : RNT_CASE);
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
