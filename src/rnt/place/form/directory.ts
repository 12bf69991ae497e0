import { isDirectory, isFile, list, mayAccess, read, remove } from '../../../system/files';
import { leaveDiffs, removeActuals } from '../../report/diff-files';
import type { CaseDescription } from '../../suite/case';
import { outputsAmong } from '../../suite/old-outputs';
import { readCaseFiles } from '../../suite/read';
import type { Form } from './form';
import { Replacement, replaceAll } from './replace';

/** A case that runs in place. */
export function directoryForm(testCase: CaseDescription): Form {
  const { dir, path } = testCase;
  return {
    dir,
    prepare(suite) {
      const entries = list(dir);
      const outputs = new Set(outputsAmong(dir, entries));
      for (const name of outputs) remove(`${dir}/${name}`);
      const names = entries.filter((name) => !outputs.has(name));
      return names.join('/') === testCase.names.join('/') ? testCase : readCaseFiles(testCase, names, suite);
    },
    side: (name) => ({ file: `${dir}/${name}`, label: `${path}/${name}` }),
    readme: () => (mayAccess(`${dir}/README`, 'read') && isFile(`${dir}/README`) ? read(`${dir}/README`) : undefined),
    save: () => Promise.resolve(),
    write: (texts) =>
      replaceAll(async (replacements) => {
        for (const [name, text] of texts) {
          replacements.push(new Replacement(`${dir}/${name}`, `${path}/${name}`));
          await replacements.at(-1)?.fill(undefined, () => text);
        }
      }).then(() => undefined),
    finish(failure) {
      if (!failure) removeActuals(dir);
      else if (isDirectory(dir)) leaveDiffs(dir, failure);
    },
  };
}
