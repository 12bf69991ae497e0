import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bothWays, mutants, running } from '../support/mutants.mjs';
import { ON_LINUX, THOROUGH, World, needs } from '../support/world.mjs';

/** Only the mutant does `harm`, and each harm has an end of its own, in case rnt should not stop it. */
const endedFor =
  (harm, status, cause, before = '') =>
  (world) => {
    const mark = `${process.pid}9`;
    const app = `#!/bin/sh\nharm() { ${harm.replaceAll('MARK', mark)}; } # MUTATE_EXCL_LINE\nif false; then\n  harm # MUTATE_EXCL_LINE\nfi\n`;
    world.write({ 'app.sh': app, 's/1-runs.rnt': running('', {}, before) });
    const { all, err } = mutants(world, '--mutate app.sh s');
    assert.deepEqual([all.map((each) => [each.status, each.statusReason]), err], [[[status, cause]], '']);
    assert.equal(world.ok(`ps -eo args | grep '^sleep 60.${mark}' || ls -A ../tmp`), '');
  };

bothWays(
  { 'a mutant that does not end is caught': endedFor('trap "" TERM; sleep 60.MARK', 'Timeout', 'it ran too long') },
  THOROUGH,
);

const FORKS = 'n=0; while [ $((n += 1)) -lt 900 ]; do sleep 60.MARK & done; wait';
bothWays(
  { 'a mutant that forks on and on is caught': endedFor(FORKS, 'Killed', 'it started too many processes') },
  ON_LINUX,
);

const GROWS = 'node -e "const all = Buffer.alloc(7e8, 1); setTimeout(() => all, 60000)"';
/** So that a busy machine does not reach the limit of time first. */
const SLOW = 'sleep 1\n';
const WRITES = 'head -c 400000000 /dev/zero >"$RNT_TMP/big"; sleep 60.MARK';
bothWays(
  {
    'a mutant that fills memory is caught': endedFor(GROWS, 'Killed', 'it took too much memory', SLOW),
    'a mutant that fills the disk is caught': endedFor(WRITES, 'Killed', 'it wrote too much', SLOW),
  },
  { skip: ON_LINUX.skip || THOROUGH.skip },
);

test('a run that is slow only once catches nothing', { skip: needs('namespaces').skip || THOROUGH.skip }, (t) => {
  const world = new World(t);
  world.write({
    'app.sh': '#!/bin/sh\nif false; then\n  if busy; then sleep 60; fi # MUTATE_EXCL_LINE\nfi\n',
    's/rnt.before': 'fake busy; fake --then --exit 1 busy\n',
    's/1-runs.rnt': running(''),
  });
  assert.deepEqual(mutants(world, '--mutate app.sh s').lines, ['2 Survived negate a condition']);
});
