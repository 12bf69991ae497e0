import assert from 'node:assert/strict';
import { test } from 'node:test';
import { suite } from '../support/suite.mjs';
import { World } from '../support/world.mjs';

function passes(t, cases, more = {}) {
  const world = new World(t);
  world.write({ ...suite(cases), ...more });
  world.ok('rnt s');
  assert.equal(world.ok('ls -A "$TMPDIR"'), '');
}

test("a case's first fake gets the run's broker, and starts no Node", (t) => {
  // A broker that has just woken has eight slots, and the definition may still hold one.
  const cmd =
    'export FAKE_NODE=/bin/false; fake --regex --out hi m "a+"; for i in 1 2 3 4 5 6 7; do m aa >/dev/null & done; wait; fake log --count';
  passes(t, { '1-a': { cmd, 'out.expected': '7\n' } });
});

test("a case that kills or stops the run's broker ends neither the run nor its fakes", (t) => {
  const wait = 'while fake serve --status >/dev/null 2>&1; do sleep 0.05; done';
  for (const end of ['kill -s KILL "$(fake serve --status | sed -n "s/^pid: //p")"', 'fake serve --stop'])
    passes(t, {
      '1-ends-it': {
        cmd: `fake --out one m; m; ${end}; ${wait}; m`,
        'out.expected': 'one\none\n',
        'calls.expected': 'm\nm\n',
      },
      '2-goes-on': { cmd: 'fake --regex --out two m "a+"; m a', 'out.expected': 'two\n' },
    });
});

test("fake log --all in a case does not take the run's own broker for one with no calls", (t) => {
  const world = new World(t);
  const cmd = 'fake m; m; fake log --all --count';
  world.write(
    suite(
      Object.fromEntries(
        ['1-a', '2-b'].map((name) => [
          name,
          { cmd, 'exit.expected': '102\n', 'err.contains': 'is not told of its cases\n' },
        ]),
      ),
    ),
  );
  world.ok('rnt s; rnt -j 2 s');
});

test("a run inside a case is told to the outer run's broker", (t) => {
  passes(
    t,
    { '1-a': { cmd: 'rnt ../../inner >/dev/null; fake log --case 1-in', 'out.expected': 'm x\n' } },
    suite({ '1-in': 'fake m x; m x' }, 'inner'),
  );
});
