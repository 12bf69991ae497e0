import { basename, dirname, normalize } from 'node:path';
import type { DefiningTest } from '../shim/frontend';
import type { Invocation } from '../system/invocation';
import type { Bytes } from '../text/bytes';
import type { BatsTest } from './names';

// A call's record names its bats test where it would name an rnt case, as `bats1/RUN/FUNCTION/FILE`.
// The name of a case has no slash. `src/shim/bats.sh` writes the same.

export interface TestRun extends BatsTest {
  /** Differs for each run of bats. */
  run: Bytes;
}

export function parseLabel(label: Bytes): TestRun | undefined {
  const [found, run = '', id = '', file = ''] = /^bats1\/([^/]*)\/([^/]*)\/(.*)$/s.exec(label) ?? [];
  return found ? { run, id, file: normalize(file) } : undefined;
}

/** The test in which a launcher runs, if any. */
export function definingTest(vars: Invocation['vars']): DefiningTest | undefined {
  const { BATS_RUN_TMPDIR: run, BATS_TEST_NAME: id, BATS_TEST_FILENAME: file = '', BATS_TEST_TMPDIR: own = '' } = vars;
  if (!run || !id) return undefined;
  // bats numbers its tests' directories, and keeps them until the run ends.
  const number = Number(basename(own));
  const next = number && !vars.BATS_PARALLEL ? `${dirname(own)}/${number + 1}` : '';
  return { test: `bats1/${basename(run)}/${id}/${file}`, run, next };
}
