import fs from 'node:fs';
import { isOurFrontend, isStub } from '../shim/frontend';
import { tolerate } from '../system/errors';
import { list, readStart } from '../system/files';
import { absolute } from '../system/invocation';
import { type Bytes, byteOrder, native } from '../text/bytes';
import { INDEX_MARK, indexPath, scanRules } from './index-file';
import { commandOf, frontendOf, homeOf } from './layout';
import { originalOf } from './without';

/** The commands that are faked in a bindir, which may hold anything else too: it can be $TMPDIR. */
export function listCommands(bindir: Bytes): Bytes[] {
  const names = new Set(list(bindir).flatMap((name) => (name.startsWith('.') ? [name, name.slice(1)] : name)));
  return [...names]
    .map(commandOf)
    .filter((name) => !/^\.{0,2}$/.test(name) && isFaked(bindir, name))
    .sort(byteOrder);
}

/** PATH less every spelling of the bindir. */
export function pathWithout(bindir: Bytes, path: Bytes, cwd: Bytes): Bytes {
  const identify = (dir: Bytes): string | undefined => {
    const found = tolerate(['EACCES', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'], () =>
      fs.statSync(native(dir), { bigint: true, throwIfNoEntry: false }),
    );
    return found && `${found.dev} ${found.ino}`;
  };
  const own = identify(bindir);
  const isBindir = (entry: Bytes): boolean => identify(absolute(originalOf(entry) || '.', cwd)) === own;
  // An empty PATH would mean the current directory.
  return (
    path
      .split(':')
      .filter((entry) => !isBindir(entry))
      .join(':') || '/dev/null'
  );
}

export function isFaked(bindir: Bytes, command: Bytes): boolean {
  const home = homeOf(bindir, command);
  const signs = [
    () => isOurIndex(home),
    () => isOurFrontend(readStart(frontendOf(bindir, command), 512)),
    () => scanRules(home).length > 0,
  ];
  // Each by itself, so that a fake whose rules cannot be read is an error and not just another's file.
  return signs.some((sign) => tolerate(['EACCES', 'ENAMETOOLONG'], sign));
}

export const isStubbed = (bindir: Bytes, command: Bytes): boolean =>
  tolerate(['EACCES', 'ENAMETOOLONG'], () => isStub(readStart(frontendOf(bindir, command), 512))) ?? false;

export const isOurIndex = (home: Bytes): boolean => readStart(indexPath(home), 64).startsWith(INDEX_MARK);
