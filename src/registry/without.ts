import fs from 'node:fs';
import { Refusal, tolerate } from '../system/errors';
import { exists, list, lstat, makeDirectory, read, realPath, uniqueName, write } from '../system/files';
import { absolute } from '../system/invocation';
import { type Bytes, native } from '../text/bytes';
import { visible } from '../text/quote';

// `fake --without`. A shell passes over anything on PATH that cannot run, so no file can hide a
// command. Its directory has to give way to a stand-in, of links to all else that it holds.

const STORE = '.fake-rnt.without';

/** Beside each stand-in: the directory that it stands for, and the names that it hides, each ended by NUL. */
const notesOf = (standIn: Bytes): Bytes[] => (read(`${standIn}-notes`) ?? '').split('\0').slice(0, -1);

/** The directory that an entry of PATH stands for, which is most often itself. */
export const originalOf = (entry: Bytes): Bytes =>
  entry.includes(`/${STORE}/`) ? (notesOf(entry)[0] ?? entry) : entry;

export function hideCommands(bindir: Bytes, path: Bytes, cwd: Bytes, names: readonly Bytes[]): Bytes {
  if (bindir.includes(':'))
    throw new Refusal(`FAKE_BINDIR cannot be on a PATH, since it has a colon: ${visible(bindir)}`);
  const made = new Map<Bytes | undefined, Bytes>();
  const entries = path.split(':').map((entry) => {
    const dir = absolute(entry || '.', cwd);
    if (!names.some((name) => tolerate(['EACCES'], () => lstat(`${dir}/${name}`)))) return entry;
    // /bin is often /usr/bin.
    const standIn = made.get(realPath(dir)) ?? makeStandIn(bindir, dir, names);
    made.set(realPath(dir), standIn);
    return standIn;
  });
  return entries.join(':');
}

function makeStandIn(bindir: Bytes, dir: Bytes, names: readonly Bytes[]): Bytes {
  const standIn = `${bindir}/${STORE}/${uniqueName()}`;
  const [original = dir, ...hidden] = originalOf(dir) === dir ? [] : notesOf(dir);
  makeDirectory(standIn);
  write(`${standIn}-notes`, [original, ...hidden, ...names, ''].join('\0'));
  for (const name of list(dir))
    if (!names.includes(name) && name !== STORE) link(`${dir}/${name}`, `${standIn}/${name}`);
  // rnt's sandbox notes what it stops beside the directory by which it was reached.
  if (exists(`${dir}-stopped`)) link(`${dir}-stopped`, `${standIn}-stopped`);
  return standIn;
}

/** A new fake must be found through the stand-ins of its bindir too, or the real command would run. */
export function offerInStandIns(bindir: Bytes, command: Bytes): void {
  const store = `${bindir}/${STORE}`;
  for (const name of exists(store) ? list(store).filter((entry) => !entry.includes('-')) : []) {
    const [original = '', ...hidden] = notesOf(`${store}/${name}`);
    if (hidden.includes(command) || realPath(original) !== realPath(bindir)) continue;
    for (const entry of [command, `.${command}`]) link(`${bindir}/${entry}`, `${store}/${name}/${entry}`);
  }
}

const link = (target: Bytes, path: Bytes): void =>
  tolerate(['EEXIST'], () => fs.symlinkSync(native(target), native(path)));
