import { basename, dirname, resolve } from 'node:path';
import { isDirectory, list, lstat, realPath, stat } from '../../system/files';
import { absolute } from '../../system/invocation';
import { type Bytes, byteOrder } from '../../text/bytes';

export interface Place {
  /** As reports show it. */
  path: Bytes;
  /** Absolute. */
  dir: Bytes;
}

export interface Case extends Place {
  name: Bytes;
  suite: Place;
}

const CASE_NAME = /^[0-9]+(-[a-z0-9]+)+$/;
const NOT_SEARCHED = ['.git', 'node_modules'];

/** The directory that the user typed, if there is one. */
export function locate(typed: Bytes, cwd: Bytes): Place | undefined {
  const real = typed && realPath(absolute(typed, cwd));
  if (!real || !isDirectory(real)) return undefined;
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
  name: basename(dir),
  path,
  dir,
  suite: { path: dirname(path), dir: dirname(dir) },
});

/** A link to nothing counts, so that it fails by name and is not passed over. */
export const casesOf = (suite: Place): Case[] =>
  namesIn(suite)
    .filter((name) => CASE_NAME.test(name) && (stat(`${suite.dir}/${name}`)?.isDirectory() ?? true))
    .map((name) => ({ name, suite, ...inside(suite, name) }));

/** Directories that hold a `cmd` and are not named as cases. */
export const misnamedIn = (suite: Place): Place[] =>
  namesIn(suite)
    .filter((name) => !CASE_NAME.test(name))
    .map((name) => inside(suite, name))
    .filter(hasCmd);

export function hasCmd({ dir }: Place): boolean {
  try {
    return lstat(`${dir}/cmd`)?.isDirectory() === false;
  } catch {
    return false; // Another user's directory, which only a warning would have named.
  }
}

/** Suites keep files named `cmd` too, and cases may keep suites. Only a case has expected files. */
export function looksLikeCase(place: Place): boolean {
  const entries = list(place.dir);
  const isNamed = CASE_NAME.test(basename(place.dir));
  const isWhole = entries.includes('cmd') && entries.some((entry) => entry.endsWith('.expected'));
  return casesOf(place).length === 0 ? isNamed || isWhole : isNamed && isWhole;
}

/** Whether a directory that nobody named is a suite. A name such as 2024-01 alone does not make a case. */
export const looksLikeSuite = (place: Place): boolean =>
  casesOf(place).some(
    ({ dir }) => !stat(dir) || list(dir).some((entry) => entry === 'cmd' || entry.endsWith('.expected')),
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

const namesIn = ({ dir }: Place): Bytes[] => list(dir).sort(byteOrder);
