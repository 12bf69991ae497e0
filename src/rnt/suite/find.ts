import { basename, dirname, resolve } from 'node:path';
import { tolerate } from '../../system/errors';
import { isDirectory, list, lstat, realPath, stat } from '../../system/files';
import { absolute } from '../../system/invocation';
import { type Bytes, byteOrder } from '../../text/bytes';
import { isExpectation } from '../expect/kinds';
import { NOT_SEARCHED } from './project';
import { listWithoutUnpacked } from './unpacked';

export interface Place {
  /** As reports show it. */
  path: Bytes;
  /** Absolute. */
  dir: Bytes;
}

export interface Case extends Place {
  name: Bytes;
  suite: Place;
  /** A case in one file, which `dir` then names. */
  isFile: boolean;
  /** Set for one of a case's several runs. */
  variant?: { label: Bytes; row?: Bytes };
}

/** How reports name a run: by its path, and without. */
export const titleOf = ({ path, variant }: Case): Bytes => (variant ? `${path} ${variant.label}` : path);
export const nameOf = ({ name, variant }: Case): Bytes => (variant ? `${name} ${variant.label}` : name);

const CASE_NAME = /^[0-9]+(-[a-z0-9]+)+$/;
export const FILE_ENDING = '.rnt';

export const isCaseName = (entry: Bytes): boolean => CASE_NAME.test(basename(entry, FILE_ENDING));

const isCaseFile = (path: Bytes): boolean => path.endsWith(FILE_ENDING) && !isDirectory(path);

/** The directory or case file that the user typed, if there is one. */
export function locate(typed: Bytes, cwd: Bytes): Place | undefined {
  const real = typed && realPath(absolute(typed, cwd));
  if (!real || !(isDirectory(real) || typed.endsWith(FILE_ENDING))) return undefined;
  // The spelling with its symbolic links is the one that `cd` would put in $PWD.
  const logical = resolve(cwd, typed);
  return { path: shownPath(typed, cwd), dir: realPath(logical) === real ? logical : real };
}

/** As typed, less a leading $PWD/ and a trailing slash. */
export function shownPath(typed: Bytes, cwd: Bytes): Bytes {
  const path = typed.replace(/(?<=.)\/+$/, '');
  return path.startsWith(`${cwd}/`) ? path.slice(cwd.length + 1) : path;
}

export const inside = ({ path, dir }: Place, name: Bytes): Place => ({
  path: `${path}/${name}`,
  dir: `${dir}/${name}`,
});

export const asCase = ({ path, dir }: Place): Case => ({
  name: basename(dir, isCaseFile(dir) ? FILE_ENDING : ''),
  isFile: isCaseFile(dir),
  path,
  dir,
  suite: { path: dirname(path), dir: dirname(dir) },
});

/** A link to nothing counts, so that it fails by name and is not passed over. */
export const casesOf = (suite: Place): Case[] =>
  namesIn(suite)
    .filter(isCaseName)
    .map((entry) => ({
      name: basename(entry, FILE_ENDING),
      isFile: entry.endsWith(FILE_ENDING),
      suite,
      ...inside(suite, entry),
    }))
    .filter(({ dir, isFile }) => (stat(dir)?.isDirectory() ?? !isFile) !== isFile);

/** Directories that hold a `cmd`, and case files, that are not named as cases. */
export const misnamedIn = (suite: Place): Place[] =>
  namesIn(suite)
    .filter((name) => !CASE_NAME.test(name) && !(isCaseName(name) && isCaseFile(`${suite.dir}/${name}`)))
    .map((name) => inside(suite, name))
    .filter(hasCmd);

export function hasCmd({ dir }: Place): boolean {
  try {
    return (isCaseFile(dir) && !basename(dir).startsWith('.')) || lstat(`${dir}/cmd`)?.isDirectory() === false;
  } catch {
    return false; // Another user's directory, which only a warning would have named.
  }
}

/** Suites keep files named `cmd` too, and cases may keep suites. Only a case has expected files. */
export function looksLikeCase(place: Place): boolean {
  if (isCaseFile(place.dir)) return true;
  const entries = list(place.dir);
  const isNamed = CASE_NAME.test(basename(place.dir));
  const isWhole = entries.includes('cmd') && entries.some(isExpectation);
  if (casesOf(place).length > 0) return isNamed && isWhole;
  // A project's directory may have such a name by chance.
  return (
    isWhole || (isNamed && (hasCmd(place) || entries.some(isExpectation) || suitesBelow(place).next().done === true))
  );
}

/** Whether a directory that nobody named is a suite. A name such as 2024-01 alone does not make a case. */
export const looksLikeSuite = (place: Place): boolean =>
  casesOf(place).some(
    ({ dir, isFile }) => isFile || !stat(dir) || list(dir).some((entry) => entry === 'cmd' || isExpectation(entry)),
  );

/** The suites at any depth, but not those that a case keeps for itself. Links are followed once. */
export function* suitesBelow(place: Place, seen = new Set([realPath(place.dir)])): Generator<Place> {
  const isSuite = looksLikeSuite(place);
  if (isSuite) yield place;
  for (const name of namesIn(place)) {
    const below = inside(place, name);
    if (NOT_SEARCHED.includes(name) || (isSuite && CASE_NAME.test(name)) || !isDirectory(below.dir)) continue;
    const real = realPath(below.dir);
    if (!seen.has(real)) yield* suitesBelow(below, seen.add(real));
  }
}

/** The suites that stand among a suite's own cases. */
export const suitesBeside = (suite: Place): Place[] =>
  namesIn(suite)
    .filter((name) => !isCaseName(name) && !NOT_SEARCHED.includes(name))
    .map((name) => inside(suite, name))
    .filter((place) => tolerate(['EACCES'], () => isDirectory(place.dir) && looksLikeSuite(place)));

const namesIn = ({ dir }: Place): Bytes[] => listWithoutUnpacked(dir).sort(byteOrder);
