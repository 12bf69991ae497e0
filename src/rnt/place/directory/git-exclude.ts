import fs from 'node:fs';
import { dirname, relative } from 'node:path';
import { errorCode } from '../../../system/errors';
import { exists, makeDirectory, read, withFile } from '../../../system/files';
import { absolute } from '../../../system/invocation';
import { withLock } from '../../../system/lock';
import { writeAtStart } from '../../../system/stdio';
import type { Bytes } from '../../../text/bytes';
import { gitDirectoryOf } from '../../suite/git';
import { repositoryOf } from '../../suite/project';
import { RECORD_PREFIX } from '../../suite/unpacked';

// Keeps unpacked cases out of `git status`, by lines in the repository's info/exclude that last as long as the run's
// record does. A .gitignore in the case would show in its listings, and hide its files from its own `git add`.

const BLOCK = /^# rnt: unpacked cases, for as long as this exists: (.*)\n(?:\/.*\n)*?# rnt: end\n/gm;

/** `record` is a real path, and `names` are beside it. */
export async function hideFromGit(record: Bytes, names: readonly Bytes[]): Promise<void> {
  const top = repositoryOf(dirname(record));
  if (!top || (record + names.join()).includes('\n')) return;
  const escape = (text: Bytes): Bytes => text.replace(/[\\*?[]/g, '\\$&');
  const start = escape(`/${relative(top, dirname(record))}/`.replace('//', '/'));
  const patterns = [`${RECORD_PREFIX}*`, ...names.map((name) => `${escape(name)}/`)];
  const lines = [`# rnt: unpacked cases, for as long as this exists: ${record}`, ...patterns.map((end) => start + end)];
  await editExcludes(top, `${lines.join('\n')}\n# rnt: end\n`);
}

/** Takes out the lines of the records that have gone. */
export async function tidyGit(suite: Bytes): Promise<void> {
  const top = repositoryOf(suite);
  if (top) await editExcludes(top, '');
}

async function editExcludes(top: Bytes, added: Bytes): Promise<void> {
  try {
    const own = gitDirectoryOf(top);
    const file = `${absolute(read(`${own}/commondir`)?.trim() ?? '.', own)}/info/exclude`;
    makeDirectory(dirname(file));
    await withLock(`${file}.rnt-lock`, () => {
      const kept = (read(file) ?? '').replace(BLOCK, (block, record: Bytes) => (exists(record) ? block : ''));
      const text = added ? kept.replace(/(?<=[^\n])$/, '\n') + added : kept;
      // In place, which keeps its owner.
      withFile(file, exists(file) ? 'r+' : 'w', (fd) => (writeAtStart(fd, text), fs.ftruncateSync(fd, text.length)));
    });
  } catch (error) {
    // A repository that cannot be written only shows the cases while they run.
    if (!errorCode(error)) throw error;
  }
}
