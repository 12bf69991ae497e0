import { Refusal } from '../../system/errors';
import { fileFault, isDirectory, isFile, mayAccess, read } from '../../system/files';
import { visible } from '../../text/quote';
import type { Case } from '../find/suite';
import { leaveDiffs, removeActuals } from '../run/outputs';
import type { Form } from './form';

/** A case that runs in place. */
export const directoryForm = ({ dir, path }: Case): Form => ({
  dir,
  prepare() {
    if (!isDirectory(dir)) throw new Refusal(`${visible(path)} ${fileFault(dir)}`);
  },
  side: (name) => ({ file: `${dir}/${name}`, label: `${path}/${name}` }),
  description: () =>
    mayAccess(`${dir}/README`, 'read') && isFile(`${dir}/README`) ? read(`${dir}/README`) : undefined,
  save: () => Promise.resolve(),
  finish(failure) {
    if (!failure) removeActuals(dir);
    else if (isDirectory(dir)) leaveDiffs(dir, failure);
  },
});
