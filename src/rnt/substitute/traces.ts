import { dirname, relative } from 'node:path';
import { tolerate } from '../../system/errors';
import { readStart } from '../../system/files';
import type { Bytes } from '../../text/bytes';
import { visible } from '../../text/quote';
import { changedSince } from '../find/project';

const SEARCHED_BYTES = 1024 * 1024;
const COPIES_SHOWN = 10;

/** A warning for each file in the project that the tests have made from a script's stand-in. */
export const findCopies = (project: Bytes, since: number, probes: Bytes): Bytes[] =>
  changedSince(project, since, [dirname(probes)])
    .filter((path) => !/\.(?:actual|diff)$/.test(path))
    .filter((path) => tolerate(['EACCES'], () => readStart(path, SEARCHED_BYTES))?.includes(probes))
    .slice(0, COPIES_SHOWN)
    .map(
      (path) =>
        `${visible(relative(project, path))} was made from a script that holds its probes or another #! line, so it will not run; make it again without --coverage and --shells`,
    );
