import fs from 'node:fs';

import { type Bytes, encode, native } from '../text/bytes';
import { visible } from '../text/quote';
import { Refusal } from './errors';
import { grantOwner, isDirectory, mayAccess, realPath, remove, removeTree, write } from './files';

type Suits = (parent: Bytes) => boolean;

/** Makes a directory for one run, in $TMPDIR or else /tmp, wherever `suits` first agrees. */
export function makeTemporary(prefix: string, suits?: Suits): Bytes {
  return makeIn(parents(suits)[0] as Bytes, prefix);
}

/** The same, where programs can run. A shell passes over a fake that cannot, and runs the real command. */
export function makeTemporaryForPrograms(prefix: string, suits?: Suits): Bytes {
  const candidates = parents(suits);
  for (const parent of candidates) {
    const directory = makeIn(parent, prefix);
    if (runsPrograms(directory)) return directory;
    removeTree(directory);
  }
  throw new Refusal(
    `nothing in ${visible(candidates.join(' or '))} can be executed, as on a noexec mount, so no fake would run; set TMPDIR to another directory`,
  );
}

/** The best first. There is at least one. */
function parents(suits: Suits = () => true): Bytes[] {
  // As os.tmpdir() would, which takes over a millisecond to load.
  const { TMPDIR, TMP, TEMP, XDG_RUNTIME_DIR = '' } = process.env;
  const named = [TMPDIR || TMP || TEMP || '/tmp', '/tmp', '/var/tmp', XDG_RUNTIME_DIR].map(encode);
  // A colon would split the directory in two on PATH.
  const usable = [...new Set(named.flatMap((parent) => realPath(parent) ?? []))].filter(
    (parent) => isDirectory(parent) && !parent.includes(':') && mayAccess(parent, 'write'),
  );
  if (usable.length === 0) throw new Refusal('no temporary directory can be written; set TMPDIR');
  return [...new Set([...usable.filter(suits), ...usable])];
}

function makeIn(parent: Bytes, prefix: string): Bytes {
  const directory = fs.mkdtempSync(native(`${parent}/${prefix}-`) as string, 'latin1');
  grantOwner(directory);
  return directory;
}

function runsPrograms(directory: Bytes): boolean {
  const probe = `${directory}/probe`;
  write(probe, '');
  grantOwner(probe);
  const runs = mayAccess(probe, 'execute');
  remove(probe);
  return runs;
}
