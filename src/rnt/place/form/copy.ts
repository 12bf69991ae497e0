import fs from 'node:fs';
import { isBelow, list, readStart, readWhole, realPath, write } from '../../../system/files';
import { type Bytes, native } from '../../../text/bytes';
import type { CaseDescription } from '../../suite/case';
import { isMeaningful } from '../../suite/names';
import { withoutOutputs } from '../../suite/old-outputs';
import { readCaseFiles } from '../../suite/read';
import { directoryForm } from './directory';
import type { Form } from './form';
import type { Unpacker } from './unpacker';

/** A directory whose runs go on at the same time. Each has a copy at `dir`, as a case file would. */
export function copyForm(testCase: CaseDescription, unpacker: Unpacker, dir: Bytes): Form {
  const original = directoryForm(testCase);
  const home = realPath(testCase.dir) ?? testCase.dir;
  let isMade = false;
  const finish = (): void => {
    if (isMade) unpacker.remove(dir);
    isMade = false;
  };
  const copy = (staged: Bytes, name: Bytes): void => {
    const [from, to] = [`${home}/${name}`, `${staged}/${name}`];
    const found = fs.lstatSync(native(from));
    if (found.isDirectory()) {
      fs.mkdirSync(native(to), found.mode | 0o700);
      for (const inner of list(from)) copy(staged, `${name}/${inner}`);
    } else if (found.isSymbolicLink()) {
      const real = realPath(from);
      fs.symlinkSync(native(real && !isBelow(real, home) ? real : fs.readlinkSync(native(from), 'latin1')), native(to));
    } else if (found.isFile()) {
      const isScript = !isMeaningful(name) && found.mode & 0o111 && readStart(from, 2) === '#!';
      if (isScript) write(to, unpacker.rewrite(readWhole(from)), found.mode);
      else fs.copyFileSync(native(from), native(to), fs.constants.COPYFILE_FICLONE);
      fs.utimesSync(native(to), found.atime, found.mtime);
    }
  };
  return {
    ...original,
    dir,
    side: (name) => ({ ...original.side(name), file: `${dir}/${name}` }),
    prepare(suite) {
      finish();
      const names = withoutOutputs(home, list(home));
      unpacker.make(dir, (staged) =>
        names.filter((name) => name !== 'rnt.table').forEach((name) => copy(staged, name)),
      );
      isMade = true;
      return names.join('/') === testCase.names.join('/') ? testCase : readCaseFiles(testCase, names, suite);
    },
    finish,
  };
}
