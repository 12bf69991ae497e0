import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report, suite } from '../support/suite.mjs';
import { World } from '../support/world.mjs';

test("cases that follow a case are all run, and the suite's other entries are ignored", (t) => {
  const world = new World(t);
  const cases = { '010-ok': '[ "$*" = "$WANTED" ]', '020-bad': 'exit 1', '030-ok': ':' };
  world.write({ ...suite(cases, 't'), 't/00lib': '', 't/README': '', 't/rnt.setup': '', 't/4_odd/cmd': '' });
  const all = report(world, 't/*');
  assert.deepEqual([all.outcomes, all.status], ['.F.', 1]);
  assert.match(all.err, /^rnt: warning: skipping t\/4_odd: .*\n$/);
  assert.equal(world.sh('rnt t/020-bad/ ./t/010-ok arg t/010-ok', { WANTED: 'arg' }).out.slice(0, 3), '.F\n');
  assert.equal(world.ok('run-test.sh t/010-ok t/020-bad', { WANTED: 't/020-bad' }), '');
});

test('an ARG that is a suite, a case or an option is still an ARG, with a warning', (t) => {
  const world = new World(t);
  world.write({ ...suite({ '1-a': 'echo "$@" >../../args' }), ...suite({ '1-a': 'exit 1' }, 'other') });
  const { err, status } = world.sh('rnt s other other/1-a --sandbox --timeout=5 --mine -j .');
  assert.deepEqual(
    [status, world.read('args'), err.match(/(?<=^rnt: warning: )\S+/gm)],
    [0, 'other other/1-a --sandbox --timeout=5 --mine -j .\n', ['other', 'other/1-a', '--sandbox', '--timeout=5']],
  );
  world.ok('run-tests.sh s other --sandbox');
});

test('a directory with no cases stands for the suites below it, each with its own hooks', (t) => {
  const world = new World(t);
  world.write({
    ...suite({ '1-a': 'exit 1' }, 'n/unit'),
    ...suite({ '1-a': 'deep && [ "$RNT_SUITE/1-a" = "$PWD" ]' }, 'n/unit/more/deep'),
    'n/unit/more/deep/rnt.setup': 'fake deep',
    'n/notes/2024-01/text': '',
    ...['n/.git/x', 'n/node_modules/x', 'n/unit/1-a/fixture'].reduce(
      (all, name) => ({ ...all, ...suite({ '1-a': ':' }, name) }),
      {},
    ),
  });
  assert.equal(world.ok('ln -s .. n/unit/loop; rnt --list n'), 'n/unit/1-a\nn/unit/more/deep/1-a\n');
  assert.match(world.sh('rnt -j 2 n').out, /^F\.\n\nFAIL n\/unit\/1-a\n/);
  assert.equal(world.ok('run-tests.sh n'), 'tests: 0 failed: 0\n');
});

test('a project whose directory is named like a case is searched for suites', (t) => {
  const world = new World(t);
  world.write({ ...suite({ '1-a': ':' }, '15-some-name/tests'), '15-some-name/cmd/main.go': '' });
  assert.equal(world.ok('cd 15-some-name; rnt .'), '.\n\ntests: 1 failed: 0\n');
});
