import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { type Bytes, encode, native } from '../text/bytes';
import { Refusal } from './errors';
import { isDirectory, realPath } from './files';

/** Makes a directory for one run, in $TMPDIR or else /tmp, wherever `suits` first agrees. */
export function makeTemporary(prefix: string, suits: (parent: Bytes) => boolean = () => true): Bytes {
  const parents = [encode(tmpdir()), '/tmp', '/var/tmp'].flatMap((parent) => realPath(parent) ?? []);
  // A colon would split the directory in two on PATH.
  const usable = parents.filter((parent) => isDirectory(parent) && !parent.includes(':') && isWritable(parent));
  const parent = usable.find(suits) ?? usable[0];
  if (parent === undefined) throw new Refusal('no temporary directory can be written; set TMPDIR');
  return fs.mkdtempSync(native(`${parent}/${prefix}-`) as string, 'latin1');
}

function isWritable(path: Bytes): boolean {
  try {
    fs.accessSync(native(path), fs.constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
