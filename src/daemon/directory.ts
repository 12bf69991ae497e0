import fs from 'node:fs';
import { pause } from '../system/clock';
import { Refusal, ifPresent, tolerate } from '../system/errors';
import { exists } from '../system/files';
import { type Invocation, absolute } from '../system/invocation';
import { type Bytes, isText, native } from '../text/bytes';
import { visible } from '../text/quote';

/** The shortest limit among the systems, less the NUL. */
const SOCKET_PATH_MAX = 103;

const uid = (): number => process.getuid?.() ?? 0;

/** The default does not move with $TMPDIR or $HOME, which tests change. `bin/fake` knows it too. */
export const brokerDirectory = ({ FAKE_BROKER, PWD = '/' }: Invocation['vars']): Bytes =>
  FAKE_BROKER ? absolute(FAKE_BROKER, PWD).replace(/(?<=.)\/+$/, '') : `/tmp/fake-rnt-broker-${uid()}`;

/** The name holds the protocol's version, so a client of another one finds no broker and falls back. */
export const pipesOf = (directory: Bytes): Bytes => `${directory}/pipes-1`;

export const socketOf = (directory: Bytes): Bytes => `${directory}/control.sock`;

export const spoolOf = (directory: Bytes): Bytes => `${directory}/spool`;

/** A broker that rnt hosts is there and has no pipes yet, and a launcher asks for them. `src/shim/wake.sh` knows these too. */
export const asleepMark = (directory: Bytes): Bytes => `${directory}/asleep`;
export const wantedMark = (directory: Bytes): Bytes => `${directory}/wanted`;

/** Marks a broker that rnt has brought for itself, and tells nothing of its cases. */
export const untoldMark = (directory: Bytes): Bytes => `${directory}/untold`;

export const socketFits = (directory: Bytes): boolean =>
  socketOf(directory).length <= SOCKET_PATH_MAX && isText(directory);

/** Why a directory must not be used, if it must not: whoever controls it sees the arguments and picks the answers. */
export function whyUnsafe(directory: Bytes): Bytes | undefined {
  const found = ifPresent(() => fs.lstatSync(native(directory)));
  if (!found) return undefined;
  const name = (): Bytes => `the broker directory ${visible(directory)}`;
  if (found.isSymbolicLink()) return `${name()} is a symbolic link`;
  if (!found.isDirectory()) return `${name()} is not a directory`;
  if (found.uid !== uid()) return `${name()} is owned by another user (uid ${found.uid})`;
  if (found.mode & 0o022) return `${name()} can be written by other users (mode ${(found.mode & 0o7777).toString(8)})`;
  return undefined;
}

export function checkDirectory(directory: Bytes): void {
  const reason = whyUnsafe(directory);
  if (reason) throw new Refusal(`${reason}; set FAKE_BROKER to a directory of your own`);
}

export const EARLIER_RELEASE = 'the running broker is of an earlier release; run fake serve --stop, and start it again';

/** After a failed request. A dying process closes its socket and its pipes one after the other. */
export async function hasGone(directory: Bytes): Promise<boolean> {
  for (let tries = 0; tries < 10 && isRunning(directory); tries++) await pause(10);
  return !isRunning(directory);
}

/** The broker of isolated cases has no socket. */
export const takesRequests = (directory: Bytes): boolean => isRunning(directory) && exists(socketOf(directory));

/** Only a live broker reads this pipe, so the system answers at once, and no pid can mislead. */
export function isRunning(directory: Bytes): boolean {
  const flags = fs.constants.O_WRONLY | fs.constants.O_NONBLOCK;
  const fd = tolerate(['ENXIO', 'ENOENT', 'ENOTDIR', 'EACCES'], () =>
    fs.openSync(native(`${pipesOf(directory)}/alive`), flags),
  );
  if (fd !== undefined) fs.closeSync(fd);
  return fd !== undefined;
}
