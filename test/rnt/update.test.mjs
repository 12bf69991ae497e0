import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report, suite } from '../support/suite.mjs';
import { sh } from '../support/ways.mjs';
import { AS_ROOT, World } from '../support/world.mjs';

test('--update blesses all of a case or nothing', (t) => {
  const world = new World(t);
  world.write(suite({ '1-unmet': 'fake --times 1 m; echo new', '2-device': 'echo new; echo new >&2' }));
  // A link to /dev/null is an empty expectation, and not ours to replace.
  world.ok('ln -s /dev/null s/2-device/out.expected');
  const { outcomes, cases } = report(world, '--update s');
  assert.deepEqual(
    [outcomes, world.ok('ls s/*/*.expected* | xargs')],
    ['FF', 's/1-unmet/exit.expected s/2-device/exit.expected s/2-device/out.expected\n'],
  );
  assert.match(cases['2-device'].problems.join(), /cannot update s\/2-device\/out.expected: it is a device/);
  assert.match(world.sh('update-expected.sh s/2-device').err, /is a device/);
  world.ok('[ -c /dev/null ] && [ ! -e s/2-device/err.expected ]');
});

test('--update names a file outside the case, and does not take one from under a case that it passed', (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': { cmd: 'echo "$1"', 'out.expected': 'old\n' }, '2-b': 'echo new' }));
  world.ok('ln -s ../1-a/out.expected s/2-b/out.expected');
  const { outcomes, cases } = report(world, '--update s old');
  assert.deepEqual([outcomes, world.read('s/1-a/out.expected')], ['.F', 'old\n']);
  assert.match(cases['2-b'].problems.join(), /s\/1-a\/out.expected is the same file/);
  assert.match(
    world.ok('rnt --update s/2-b'),
    /^updated s\/2-b\/out.expected \(a link to .*\/s\/1-a\/out.expected, outside the case\)\n/,
  );
  world.ok('[ -h s/2-b/out.expected ]; rnt s new');
});

test('--update says when it blesses a mismatch', (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': 'fake m; m typo' }));
  const { outcomes, err } = report(world, '--update s');
  assert.deepEqual(
    [outcomes, err],
    ['.', 'rnt: warning: s/1-a: was updated from a run in which a call matched no rule: m typo\n'],
  );
});

test('--update keeps a pattern that still matches, however much else has changed', (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': { cmd: 'echo "pid $$"; seq 2600', 'out.expected': 'head\npid \\d+ (re)\n' } }));
  assert.equal(
    world.ok('rnt --update s >/dev/null; rnt s >/dev/null; head -n 2 s/1-a/out.expected'),
    'pid \\d+ (re)\n1\n',
  );
});

for (const update of ['rnt --update s', 'rnt s; update-expected.sh s/1-a']) {
  test(`output that looks like a pattern accepts only itself after ${update}`, (t) => {
    const world = new World(t);
    const printed = ['* (glob)\n', '.* (re)\r\n', sh`[a]\? (glob)`];
    world.write({ ...suite({ '1-a': 'cat ../../printed' }), printed: printed.join('') });
    world.sh(update);
    world.ok('rnt s');
    for (const [index, line] of ['anything\n', 'anything\n', '[a]?'].entries()) {
      world.write({ printed: printed.with(index, line).join('') });
      assert.equal(world.sh('rnt s').status, 1, printed[index]);
    }
  });
}

test("--update by root keeps a file's owner", AS_ROOT, (t) => {
  const world = new World(t);
  world.write({ 's/1-a.rnt': '-- cmd --\necho new\n' });
  assert.match(world.ok('chown 12345:54321 s/1-a.rnt; rnt --update s; ls -n s/1-a.rnt'), / 12345 54321 /);
});
