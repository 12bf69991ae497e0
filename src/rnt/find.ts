import { basename, dirname, resolve } from 'node:path';
import { Refusal } from '../system/errors';
import { exists, isDirectory, list, realPath } from '../system/files';
import { absolute } from '../system/invocation';
import { type Bytes, byteOrder } from '../text/bytes';
import { visible } from '../text/quote';
import { isOutput } from './compare/pairs';
import type { Settings } from './settings';

export interface Case {
  name: Bytes;
  /** As reports show it. */
  path: Bytes;
  /** Absolute. */
  dir: Bytes;
}

export interface Suite {
  path: Bytes;
  dir: Bytes;
  /** Whether the user named one case, not the suite. */
  isSingle: boolean;
  cases: Case[];
  /** Directories that hold a `cmd` and are not named as cases. */
  misnamed: Bytes[];
}

/** There is no such suite or case. The message is the original's, whole. */
export class NotFound extends Refusal {}

const CASE_NAME = /^[0-9]+(-[a-z0-9]+)+$/;

export function findSuite({ entry, target, cwd }: Settings): Suite {
  const path = shownPath(target, cwd);
  const real = target && realPath(absolute(target, cwd));
  if (!real || !isDirectory(real)) throw new NotFound(`${entry}: not a dir: ${visible(path)}`, 1);
  // The spelling with its symbolic links is the one that `cd` would put in $PWD.
  const logical = resolve(cwd, target);
  const dir = realPath(logical) === real ? logical : real;

  const names = list(dir).sort(byteOrder);
  const cases = names
    .filter((name) => CASE_NAME.test(name) && isDirectory(`${dir}/${name}`))
    .map((name) => ({ name, path: `${path}/${name}`, dir: `${dir}/${name}` }));
  if (entry === 'run-test.sh' || (entry === 'rnt' && looksLikeCase(basename(dir), names, cases.length))) {
    return {
      path: dirname(path),
      dir: dirname(dir),
      isSingle: true,
      cases: [{ name: basename(dir), path, dir }],
      misnamed: [],
    };
  }
  const misnamed = names
    .filter((name) => !CASE_NAME.test(name) && exists(`${dir}/${name}/cmd`))
    .map((name) => `${path}/${name}`);
  if (cases.length === 0 && names.includes('cmd')) misnamed.unshift(path);
  return { path, dir, isSingle: false, cases, misnamed };
}

export function selectCases({ cases }: Suite, { shard, filter, failedOnly }: Settings): Case[] {
  // The split comes first, so that a case's shard depends on the suite alone.
  const chosen = cases.filter(
    ({ name, dir }, index) =>
      (!shard || index % shard.count === shard.index) &&
      (!filter || filter.test(name)) &&
      (!failedOnly || hasFailed(dir)),
  );
  const given = [shard && '--shard', filter && '--filter', failedOnly && '--failed'].filter(Boolean);
  if (chosen.length === 0 && given.length > 0) throw new Refusal(`no case matches ${given.join(' and ')}`);
  return chosen;
}

/** As typed, less a leading $PWD/ and a trailing slash. */
function shownPath(typed: Bytes, cwd: Bytes): Bytes {
  const path = typed.replace(/(?<=.)\/+$/, '');
  return path.startsWith(`${cwd}/`) ? path.slice(cwd.length + 1) : path;
}

/** Suites keep files named `cmd` too, and cases may keep suites. Only a case has expected files. */
function looksLikeCase(name: Bytes, entries: Bytes[], caseCount: number): boolean {
  const isWhole = entries.includes('cmd') && entries.some((entry) => entry.endsWith('.expected'));
  return caseCount === 0 ? CASE_NAME.test(name) || isWhole : CASE_NAME.test(name) && isWhole;
}

/** A pass removes a case's outputs and a failure leaves them, so no other record is needed. */
function hasFailed(dir: Bytes): boolean {
  const entries = list(dir);
  return entries.some(isOutput) || !entries.includes('cmd');
}
