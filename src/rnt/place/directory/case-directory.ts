import fs from 'node:fs';
import { dirname } from 'node:path';
import { ifPresent } from '../../../system/errors';
import {
  grantOwner,
  isBelow,
  listIfAllowed,
  lstat,
  makeDirectory,
  moveFile,
  readStart,
  readWhole,
  realPath,
  remove,
  withFile,
} from '../../../system/files';
import { writeAll } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { expects, isActual, isExpectation } from '../../expect/kinds';
import { type CaseDescription, isMeaningful } from '../../suite/case';
import { outputsAmong } from '../../suite/old-outputs';
import { copyTree, walk } from '../copy/tree';
import type { Made } from './taken-over';
import type { Unpacker } from './unpacker';

/** Where a case's scripts run. This hides whether the case is a directory or a file. */
export interface CaseDirectory {
  readonly path: Bytes;
  /** Whether it is made anew for each run. */
  readonly isTemporary: boolean;
  /** Before a run. `entries` are what a directory case holds now, and `sections` replace a case file's. Gives the names of the expected files. */
  prepare(testCase: CaseDescription, entries: readonly Bytes[], sections?: ReadonlyMap<Bytes, Bytes>): Bytes[];
  /** After a run, whose `outputs` are known unless it broke off. With `isQuiet`, none of its processes is left. */
  clear(outputs: readonly Bytes[] | undefined, isQuiet: boolean): void;
  /** After the last run. Unless a new result has taken their place, it puts back the files of an earlier failure. */
  close(isReplaced: boolean): void;
}

/** A directory case, which runs in place. An earlier failure's files wait in `store`. */
export function inPlace(path: Bytes, store: Bytes): CaseDirectory {
  const old: Bytes[] = [];
  return {
    path,
    isTemporary: false,
    prepare({ expectations }, entries) {
      for (const name of outputsAmong(path, entries)) {
        if (lstat(`${path}/${name}`)?.isFile()) moveFile(`${path}/${name}`, `${store}-${old.push(name)}`);
        else remove(`${path}/${name}`);
      }
      return expectations;
    },
    clear(outputs = listIfAllowed(path).filter(isActual)) {
      for (const name of outputs) remove(`${path}/${name}`);
    },
    close: (isReplaced) =>
      old.forEach((name, index) => {
        const waiting = `${store}-${index + 1}`;
        if (isReplaced) remove(waiting);
        else ifPresent(() => moveFile(waiting, `${path}/${name}`));
      }),
  };
}

/** A case file, or a copy of a directory whose runs go on at the same time. */
export function unpackedAt(path: Bytes, unpacker: Unpacker): CaseDirectory {
  let made: Made | undefined;
  return {
    path,
    isTemporary: true,
    prepare(testCase, _, sections) {
      const { source, expectations } = testCase;
      const files = new Map(
        source?.archive.sections.map(({ name, content }) => [name, sections?.get(name) ?? content]),
      );
      const added = source && !expects(expectations, 'exit') ? ['exit.expected'] : [];
      for (const name of added) files.set(name, '0\n');
      // It may be long, and each row would write it.
      files.delete('rnt.table');
      unpacker.make(path, (staged) =>
        source
          ? files.forEach((content, name) => unpack(staged, name, content, unpacker.rewrite))
          : copyCase(testCase, staged, unpacker.rewrite),
      );
      made = { caseFile: testCase.dir, files, at: Date.now() };
      return [...expectations, ...added];
    },
    clear(_, isQuiet) {
      if (made) unpacker.remove(path, made, isQuiet);
      made = undefined;
    },
    close: () => undefined,
  };
}

function unpack(dir: Bytes, name: Bytes, content: Bytes, rewrite: Unpacker['rewrite']): void {
  const path = `${dir}/${name}`;
  if (name.includes('/')) makeDirectory(name.endsWith('/') ? path : dirname(path));
  if (name.endsWith('/')) return;
  // txtar has no modes.
  const isProgram = content.startsWith('#!');
  const fill = (fd: number): void => {
    writeAll(fd, isProgram && !isMeaningful(name) ? rewrite(content) : content);
    // So that a write by the case shows, though it comes within the same tick of the file system's clock.
    if (isExpectation(name)) fs.futimesSync(fd, Date.now() / 1000, Date.now() / 1000 - 2);
  };
  withFile(path, 'w', fill, isProgram ? 0o777 : 0o666);
  if (isProgram) grantOwner(path);
}

function copyCase({ dir, contents }: CaseDescription, into: Bytes, rewrite: Unpacker['rewrite']): void {
  const home = realPath(dir) ?? dir;
  for (const name of contents.names.filter((each) => each !== 'rnt.table'))
    copyTree(new Map(walk(`${home}/${name}`, { isDeep: true })), {
      placeOf: (path) => into + path.slice(home.length),
      linkOf: (path, text) => text && (isBelow(realPath(path) ?? home, home) ? text : realPath(path)),
      textOf: (path, { mode }) =>
        mode & 0o111 && !isMeaningful(name) && readStart(path, 2) === '#!' ? rewrite(readWhole(path)) : undefined,
    });
}
