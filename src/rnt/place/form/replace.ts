import fs from 'node:fs';
import { Refusal } from '../../../system/errors';
import { fileFault, lstat, readWhole, realPath, remove, rename, stat, uniqueName, write } from '../../../system/files';
import { imitate } from '../../../system/rights';
import { type Bytes, native } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { MAX_FILE } from '../../expect/pair';

/** The new text of an expected file, waiting beside the old. A full disk leaves that whole, and a link stays one. */
export class Replacement {
  /** The file that will change. */
  readonly target: Bytes;
  readonly temporary: Bytes;

  constructor(path: Bytes, shown: Bytes) {
    if (lstat(path) && !stat(path)?.isFile())
      throw new Refusal(`cannot update ${visible(shown)}: it ${fileFault(path) ?? 'is a device, not a file'}`, 1);
    this.target = realPath(path) ?? path;
    this.temporary = `${this.target}.${uniqueName()}`;
  }

  /** From an output, or with none from nothing. */
  async fill(actual: Bytes | undefined, convert: (text: Bytes) => Bytes | Promise<Bytes>): Promise<void> {
    if (actual && (stat(actual)?.size ?? 0) > MAX_FILE) fs.copyFileSync(native(actual), native(this.temporary));
    else write(this.temporary, await convert(actual ? readWhole(actual) : ''));
    const old = stat(this.target);
    if (old) imitate(this.temporary, old);
  }
}

/** Puts in place all that `prepare` adds to the list, or nothing if it fails. */
export async function replaceAll(prepare: (replacements: Replacement[]) => Promise<void>): Promise<void> {
  const replacements: Replacement[] = [];
  try {
    await prepare(replacements);
    for (const { temporary, target } of replacements) rename(temporary, target);
  } finally {
    for (const { temporary } of replacements) remove(temporary);
  }
}

export const replaceText = (path: Bytes, shown: Bytes, text: Bytes): Promise<void> =>
  replaceAll(async (replacements) => {
    const replacement = new Replacement(path, shown);
    replacements.push(replacement);
    await replacement.fill(undefined, () => text);
  });
