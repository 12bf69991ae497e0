import { tolerate } from '../../system/errors';
import { readStart } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { escapeRegex } from '../../text/pattern';
import { ENDINGS, isActual } from '../expect/kinds';
import type { Place } from './find';

/** Beside a case file that has failed, for its reader and for `--failed`. */
export const failureFileOf = ({ dir }: Place): Bytes => `${dir}.diff`;

/** The entries that a run has left. Any other `.diff` is the user's: a patch, say. */
export function outputsAmong(dir: Bytes, entries: readonly Bytes[]): Bytes[] {
  const all = new Set(entries);
  return entries.filter((entry) => {
    const name = /^([^.].*)\.diff$/s.exec(entry)?.[1];
    if (name === undefined) return isActual(entry);
    if (
      /^(?:out|err|exit|rnt|\d.*\.rnt)$/s.test(name) ||
      ['actual', ...ENDINGS].some((kind) => all.has(`${name}.${kind}`))
    )
      return true;
    // The diff of a pair that has since been deleted.
    const ours = new RegExp(
      `^(?:--- |Binary files ).*/${escapeRegex(name)}\\.expected"?(?:\n\\+\\+\\+| and) /dev/null\\s`,
    );
    return ours.test(tolerate(['EACCES'], () => readStart(`${dir}/${entry}`, 4096)) ?? '');
  });
}

export function withoutOutputs(dir: Bytes, entries: readonly Bytes[]): Bytes[] {
  const outputs = new Set(outputsAmong(dir, entries));
  return entries.filter((entry) => !outputs.has(entry));
}
