import fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { tolerate } from '../../system/errors';
import { list, makeDirectory, realPath } from '../../system/files';
import { type Bytes, native } from '../../text/bytes';

/** How far above the suite a case file's relative paths reach. */
const LEVELS = 3;

/** Of a directory above the suite. One such as /tmp is no part of the project. */
const MAX_ENTRIES = 1000;

/**
 * Makes the directory in which a suite's case files are unpacked. It and those above it hold links to
 * what the real ones hold, so that `. ../functions` and `../../deploy.sh` mean what they do in a directory.
 */
export function mirrorSuite(suite: Bytes, at: Bytes): Bytes {
  const chain = [realPath(suite) ?? suite];
  while (chain.length <= LEVELS && chain[0] !== '/') chain.unshift(dirname(chain[0] as Bytes));
  let mirror = at;
  chain.forEach((real, level) => {
    const next = chain[level + 1];
    makeDirectory(mirror);
    const names = tolerate(['EACCES'], () => list(real)) ?? [];
    const taken = new Set(
      next ? [basename(next)] : names.flatMap((name) => (/^\d.*\.rnt$/s.test(name) ? [name, name.slice(0, -4)] : [])),
    );
    for (const name of next && names.length > MAX_ENTRIES ? [] : names)
      if (!taken.has(name)) fs.symlinkSync(native(`${real}/${name}`), native(`${mirror}/${name}`));
    if (next) mirror += `/${basename(next)}`;
  });
  return mirror;
}
