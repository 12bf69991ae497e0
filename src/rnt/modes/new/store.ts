import fs from 'node:fs';
import { Refusal, explain, succeeds } from '../../../system/errors';
import { grantOwner, list, remove, removeTree, withFile } from '../../../system/files';
import { writeAll } from '../../../system/stdio';
import { type Bytes, native } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { isExpectation } from '../../expect/kinds';
import { formatSection } from '../../suite/archive';
import { type Case, type Place, casesOf, inside } from '../../suite/find';
import type { Identity } from '../../suite/settings';

/** Gives a suite with no cases its options, unless it has some. Gives their file if it is new. */
export function startSuite(suite: Place, identity?: Identity | false): Place[] {
  const file = inside(suite, 'rnt.options');
  const isolate = identity ? `--isolate${identity === 'user' ? '=user' : ''}\n` : '';
  const text = `# Options for every case, one a line.\n${isolate}--strict\n--sandbox\n--allow @text,@files\n--clean-env\n`;
  return casesOf(suite).length === 0 && succeeds(['EEXIST'], () => create(file.dir, text)) ? [file] : [];
}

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
