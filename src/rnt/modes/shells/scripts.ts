import { basename, dirname } from 'node:path';
import { Refusal, tolerate } from '../../../system/errors';
import { isBelow, isFile, readStart, realPath } from '../../../system/files';
import type { Bytes } from '../../../text/bytes';
import { visible } from '../../../text/quote';
import { listTree } from '../../place/copy/tree';
import { OWN_IN_SUITE, type SuiteDescription, isMeaningful, textsOf } from '../../suite/case';
import { isFake, isProgram, readShebang } from '../../suite/commands';
import { isShared, repositoryOf } from '../../suite/project';

const LIMIT = { entries: 200_000, bytes: Infinity };

/** The arguments after sh, if a `#!` line names that. */
export function argumentsOfSh(start: Bytes): Bytes[] | undefined {
  const [name = '', ...args] = readShebang(start) ?? [];
  return basename(name) === 'sh' ? args : undefined;
}

/** The real directories that hold the project: its repository, or else the suite's parent and the current directory. */
export function topsOfProject(suites: readonly SuiteDescription[], cwd: Bytes): Bytes[] {
  const here = realPath(cwd) ?? cwd;
  const wide = homesOf(suites).flatMap(
    (home) => repositoryOf(home) ?? [home, dirname(home), ...(isBelow(home, here) ? [here] : [])],
  );
  const tops = [...new Set(wide)].filter((top) => !isShared(top));
  return tops.filter((top) => !tops.some((other) => other !== top && isBelow(top, other)));
}

const homesOf = (suites: readonly SuiteDescription[]): Bytes[] => suites.map(({ dir }) => realPath(dir) ?? dir);

/** The real paths of the project's executable scripts for sh. */
export function findShScripts(suites: readonly SuiteDescription[], cwd: Bytes): Bytes[] {
  const homes = homesOf(suites);
  const paths = topsOfProject(suites, cwd).flatMap((top) => {
    const entries = listTree(top, LIMIT);
    if (!entries)
      throw new Refusal(
        `--shells looks for sh scripts in ${visible(top)}, which has over 200,000 files; make the project a repository of its own`,
      );
    return [...entries].flatMap(([path, found]) => (found.isFile() && found.mode & 0o111 ? path : []));
  });
  // rnt starts or reads these itself.
  const isOwn = (path: Bytes): boolean =>
    (isMeaningful(basename(path)) || OWN_IN_SUITE.includes(basename(path))) &&
    homes.some((home) => [dirname(path), dirname(dirname(path))].includes(home));
  return [...new Set([...paths, ...suites.flatMap(namedAbove).filter(isProgram)])].filter(
    (path) => !isOwn(path) && argumentsOfSh(tolerate(['EACCES'], () => readStart(path, 256)) ?? '') && !isFake(path),
  );
}

/** The files that a suite's scripts reach by `..`, which may lie outside all of that. */
export function namedAbove({ dir, scripts, cases }: SuiteDescription): Bytes[] {
  const texts = new Set([scripts, ...cases.map((each) => each.scripts)].flatMap(textsOf));
  const paths = new Set([...texts].flatMap((text) => text.match(/(?:\.\.\/)+[\w./-]+/g) ?? []));
  return [...paths]
    .flatMap((path) => [path, path.slice('../'.length)])
    .flatMap((path) => realPath(`${dir}/${path}`) ?? [])
    .filter(isFile);
}
