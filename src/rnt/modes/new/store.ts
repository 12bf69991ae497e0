import fs from 'node:fs';
import { Refusal, explain, succeeds } from '../../../system/errors';
import { grantOwner, list, remove, removeTree, withFile } from '../../../system/files';
import { writeAll } from '../../../system/stdio';
import { type Bytes, native } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { isExpectation } from '../../expect/pair';
import { formatSection } from '../../suite/archive';
import { type Case, type Place, casesOf, inside } from '../../suite/find';
import type { Identity } from '../../suite/settings';

/** The files of a new suite. An isolated case keeps its real HOME, since what it writes there is worth listing. */
const starters = (identity?: Identity | false): Record<string, string> => ({
  'rnt.options': `# Options for every case, one a line.${identity ? `\n--isolate${identity === 'user' ? '=user' : ''}` : ''}
--strict
--sandbox
--allow @text,@files
`,
  'rnt.profile': `# Sourced before each case, so that it sees the same world on every machine.
export ${identity ? '' : 'HOME="$RNT_TMP/home" '}TMPDIR="$RNT_TMP/tmp" LC_ALL=C TZ=UTC
unset XDG_CACHE_HOME XDG_CONFIG_HOME XDG_DATA_HOME XDG_STATE_HOME
command -p mkdir -p "$HOME" "$TMPDIR"
`,
});

/** Gives a suite with no cases the files that it lacks, and tells which those were. */
export const startSuite = (suite: Place, identity?: Identity | false): Place[] =>
  Object.entries(casesOf(suite).length > 0 ? {} : starters(identity)).flatMap(([name, text]) => {
    const file = inside(suite, name);
    return succeeds(['EEXIST'], () => create(file.dir, text)) ? file : [];
  });

/** Writes a case where there is none. With `isRewrite`, over the one that this run wrote. */
export function storeCase(
  { dir, isFile }: Case,
  description: Bytes,
  files: ReadonlyMap<Bytes, Bytes>,
  isRewrite: boolean,
): void {
  const sections = [...files].filter(([name, text]) => name !== 'exit.expected' || text !== '0\n');
  const contents: [Bytes, Bytes][] = isFile
    ? [[dir, description + sections.map(([name, text]) => formatSection(name, text)).join('')]]
    : [...new Map([['README', description], ...files])].map(([name, text]) => [`${dir}/${name}`, text]);
  if (!isFile && !isRewrite) fs.mkdirSync(native(dir));
  try {
    if (!isFile) grantOwner(dir);
    // An earlier try may have left other expected files, or a dialogue.
    if (!isFile && isRewrite)
      for (const name of list(dir).filter((entry) => isExpectation(entry) || entry === 'rnt.dialogue'))
        remove(`${dir}/${name}`);
    for (const [path, text] of contents) {
      if (isRewrite) remove(path);
      create(path, text);
    }
  } catch (error) {
    // Half a case could pass.
    if (!isFile) removeTree(dir);
    throw error;
  }
}

/** On a full disk, it leaves no file. */
const create = (path: Bytes, text: Bytes): void =>
  withFile(path, 'wx', (fd) => {
    try {
      writeAll(fd, text);
    } catch (error) {
      remove(path);
      throw new Refusal(`cannot write ${visible(path)}: ${explain(error)}`);
    }
  });
