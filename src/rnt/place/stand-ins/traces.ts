import { dirname, relative } from 'node:path';
import { tolerate } from '../../../system/errors';
import { readStart, stat } from '../../../system/files';
import { type Bytes, toBuffer } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { gitDirectoryOf, runGit } from '../../suite/git';
import { changedSince } from '../copy/tree';

const SEARCHED_BYTES = 1024 * 1024;
const COPIES_SHOWN = 10;
const MOST_UNPACKED = 256 * 1024 * 1024;

/** Whether a file's text, or what gzip has packed into it, holds the path of the probes. */
export function holdsProbes(text: Bytes, probes: Bytes): boolean {
  if (!text.startsWith('\x1f\x8b')) return text.includes(probes);
  const { gunzipSync, constants } = process.getBuiltinModule('node:zlib');
  const options = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: MOST_UNPACKED };
  const unpacked = tolerate(['Z_DATA_ERROR', 'ERR_BUFFER_TOO_LARGE'], () => gunzipSync(toBuffer(text), options));
  return unpacked?.includes(probes) ?? false;
}

/** A warning for each file in the project, or in git's index, that the tests have made from a script's stand-in. */
export const findCopies = (project: Bytes, since: number, probes: Bytes): Bytes[] => [
  ...changedSince(project, since, [dirname(probes)])
    .filter((path) => !/\.(?:actual|diff)$/.test(path))
    .filter((path) => holdsProbes(tolerate(['EACCES'], () => readStart(path, SEARCHED_BYTES)) ?? '', probes))
    .slice(0, COPIES_SHOWN)
    .map(
      (path) =>
        `${visible(relative(project, path))} was made from a script that holds its probes or another #! line, so it will not run; make it again in a plain run`,
    ),
  ...findStaged(project, since, probes)
    .slice(0, COPIES_SHOWN)
    .map(
      (path) =>
        `the tests gave ${visible(path)} to git with probes or another #! line, so that version will not run; add it again, and undo any commit of theirs`,
    ),
];

function findStaged(project: Bytes, since: number, probes: Bytes): Bytes[] {
  const index = stat(`${gitDirectoryOf(project)}/index`);
  const found =
    index && index.ctimeMs >= since && runGit(project, ['grep', '--cached', '--no-color', '-lzF', '-e', probes]);
  return (found && found.out.match(/[^\0]+/g)) || [];
}
