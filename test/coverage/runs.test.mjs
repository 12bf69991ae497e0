import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { suite } from '../support/suite.mjs';
import { asEachUser, passes } from '../support/users.mjs';
import { lines } from '../support/ways.mjs';
import { World, needs, until } from '../support/world.mjs';

const SCRIPT = lines(
  '#!/bin/sh',
  'greet() { echo "<b>$1"; }',
  'case $1 in',
  '  a) greet a ;;',
  '  b) echo b ;;',
  '  c) echo c ;;',
  '  d) echo d ;;',
  '  e) echo e ;;',
  '  f) echo f ;; # LCOV_EXCL_LINE',
  'esac',
);

function project(t, files = {}, world = new World(t)) {
  world.write({
    'src/run': SCRIPT,
    ...suite({
      '1-a': '../../src/run a >/dev/null',
      '2-b': 'env -i ../../link b >/dev/null & wait',
      '3-c': 'set -- c; . ../../src/run >/dev/null',
    }),
    's/4-d.rnt': '-- cmd --\n../../src/run d | cat\n-- out.expected --\nd\n',
    ...files,
  });
  world.ok('ln -s src/run link');
  return world;
}

const coverageOf = (world, args) => JSON.parse(world.sh(`rnt --reporter json ${args}`).out).coverage;
const TABLE = /^src\/run +5\/6 83% +4\/6 66% +1\/1 100% +8$/m;

describe('--coverage', needs('namespaces'), () => {
  test('tells which cases reached which lines, however they got there', async (t) => {
    const world = project(t);
    const [a, b, c, d] = [['s/1-a'], ['s/2-b'], ['s/3-c'], ['s/4-d.rnt']];
    for (const options of ['', '-j 3', '--sandbox --allow @text', '--faults', 'with a broker']) {
      if (options === 'with a broker') await world.serve();
      const { files } = coverageOf(world, `--coverage src ${options.replace('with a broker', '')} s`);
      assert.deepEqual(files[0].lines, { 2: a, 4: a, 5: b, 6: c, 7: d, 8: null }, options);
    }
    assert.match(world.ok('rnt --coverage src s'), TABLE);
  });

  test('refuses before any case where it has no namespace', (t) => {
    const world = project(t, suite({ '0-first': ': >../../ran' }));
    // A user with no id in its own namespace may make no other.
    if (world.sh('unshare -U rnt --version').status !== 0) return t.skip('there are no user namespaces');
    const { status, err } = world.sh('unshare -U rnt --coverage src s');
    assert.deepEqual([status, /needs a mount namespace/.test(err), world.has('ran')], [2, true, false], err);
  });

  test('counts a script that never ran as 0, and names one that it cannot measure', (t) => {
    const world = project(t, { 'src/idle.sh': 'echo\n', 'src/bad.sh': 'if\n', 'src/z': '#!/bin/zsh\necho\n' });
    const { commands, notMeasured } = coverageOf(world, '--coverage src s');
    assert.deepEqual(
      [commands, notMeasured.map(({ path }) => path)],
      [{ covered: 5, total: 7 }, ['src/bad.sh', 'src/z']],
    );
    const atLeast = (min) => world.sh(`rnt --coverage src --coverage-min ${min} s`);
    assert.match(atLeast(71).err, /cannot be checked, since src\/bad.sh is not measured/);
    assert.equal(atLeast(71).status, 1);
    world.ok('rm src/bad.sh');
    assert.deepEqual([atLeast(71).status, atLeast(72).status], [0, 1]);
  });

  test('refuses an exclusion that never ends', (t) => {
    const world = project(t, { 'src/lib.sh': 'echo\n# see LCOV_EXCL_START\n' });
    const { status, err } = world.sh('rnt --coverage src s');
    assert.deepEqual([status, /lib.sh: line 2 has an LCOV_EXCL_START/.test(err)], [2, true], err);
  });

  test('counts a script that a trap, PATH or an ARG leads to', (t) => {
    const world = project(t, {
      ...suite({ '1-trap': "trap '../../src/run a' EXIT", '2-path': 'PATH=../../src; run b', '3-arg': '"$1" c' }, 'u'),
    });
    const { files } = coverageOf(world, '--coverage src u "$PWD/src/run"');
    assert.deepEqual(
      [4, 5, 6, 7].map((line) => files[0].lines[line]),
      [['u/1-trap'], ['u/2-path'], ['u/3-arg'], null],
    );
  });

  test('names a lasting copy that holds probes, and blesses none', (t) => {
    const world = project(t, suite({ '5-prints': 'cat ../../src/run' }));
    assert.match(
      world.sh('rnt --coverage src --wrap cp src/run built').err,
      /warning: built was made from a measured script/,
    );
    const { status, out } = world.sh('rnt --coverage src --update s/5-prints');
    assert.deepEqual(
      [status, /out shows the probes/.test(out), world.has('s/5-prints/out.expected')],
      [1, true, false],
    );
  });

  test('a script that outlives the wrapped command runs on', async (t) => {
    const world = project(t, { 'src/late.sh': 'read -r line <pipe\necho "$line" >late\n' });
    const { err } = world.sh('mkfifo pipe; rnt --coverage src --wrap sh -c "sh src/late.sh >/dev/null 2>&1 &"');
    world.ok('echo on >pipe');
    await until('the script has ended', () => world.has('late') && world.read('late') === 'on\n');
    const left = /left a process running.* remove (.*)/.exec(err)[1];
    world.ok(`rm -r ${left}`);
  });

  test('a script named index leaves the summary page, and no page outlives its script', (t) => {
    const world = project(t, { 'src/index': '#!/bin/sh\necho\n', 'c/html/mine.html': 'mine' });
    world.ok('rnt --coverage src --coverage-dir c s');
    assert.match(world.read('c/html/index.html'), /href="run.html"/);
    world.ok('test -f c/html/index_.html; rm src/index; rnt --coverage src --coverage-dir c s');
    assert.deepEqual([world.has('c/html/index_.html'), world.has('c/html/mine.html')], [false, true]);
  });

  test('leaves the scripts alone while it runs, and updates the real suite', (t) => {
    const world = project(
      t,
      suite({ '5-e': `../../src/run e; cp "/proc/$OUTSIDE/root$RNT_SUITE/../src/run" ../../seen` }),
    );
    world.ok('OUTSIDE=$$ rnt --coverage src --update s; :');
    assert.deepEqual([world.read('src/run'), world.read('s/5-e/out.expected').slice(0, 2)], [SCRIPT, 'e\n']);
    if (process.getuid() === 0) assert.equal(world.read('seen'), SCRIPT);
  });

  test('--wrap measures another runner, and ends as it did', needs('bats'), (t) => {
    const world = project(t, { 't.bats': '@test a { src/run a; }\n@test b { src/run b; false; }\n' });
    const { out, status } = world.sh('rnt --coverage src --wrap bats t.bats');
    assert.match(`${status} ${out}`, /^1 .*\nok 1 a\nnot ok 2 b\n.*src\/run +3\/6 50% .* 6-8\n$/s);
    assert.equal(world.sh('rnt --coverage src --wrap sh -c "exit 7"').status, 7);
  });

  test('writes reports that real consumers read, and shards merge', needs('genhtml'), (t) => {
    const world = project(t, { 'src/a&<b>.sh': 'echo\n' });
    world.ok('for n in 1 2; do rnt --coverage src --coverage-dir c$n --shard $n/2 s; done');
    world.sh('lcov -q --rc lcov_branch_coverage=1 -a c1/lcov.info -a c2/lcov.info -o all.info');
    assert.match(world.read('all.info'), /^BRH:4$/m);
    assert.equal(
      world
        .read('all.info')
        .split('src/run')[1]
        .match(/^DA:\d+,0/gm)
        .join(),
      'DA:8,0',
    );
    assert.equal(world.sh('genhtml -q -o pages all.info').status, 0);
    assert.equal(world.ok('xmllint --xpath "string(//class/@filename)" c1/cobertura.xml').trim(), 'src/a&<b>.sh');
    const page = world.read('c1/html/run.html');
    assert.deepEqual([page.includes('&lt;b&gt;$1'), page.includes('lang-js')], [true, false]);
  });
});

asEachUser({
  '--coverage measures, and leaves the user as they are': (world, t) => {
    project(t, suite({ '5-id': { cmd: 'id -u', 'out.expected': `${world.uid}\n` } }), world);
    assert.match(passes(world, 'rnt --coverage src s'), TABLE);
  },
});

test('a run without --coverage loads none of it', needs('strace'), (t) => {
  const world = project(t);
  const opened = (args) => world.sh(`strace -f -e trace=openat -o trace rnt ${args} --filter 1 s; cat trace`).out;
  if (!opened('').includes('openat')) return t.skip('strace cannot trace here');
  assert.match(opened('--coverage src'), /rnt\/coverage\/instrument/);
  assert.doesNotMatch(opened(''), /rnt\/coverage\/|istanbul/);
});

test('a bad use of the coverage options is refused by name', (t) => {
  const world = project(t);
  const refusals = {
    '--coverage nowhere s': 'a file or directory that exists',
    '--coverage-min 5 s': '--coverage-min goes with --coverage',
    '--coverage src --coverage-min 101 s': 'a percentage from 0 to 100',
    '--wrap true': '--wrap goes with --coverage',
    '--coverage src -j 2 --wrap true': '-j cannot be used with --wrap',
  };
  for (const [args, cause] of Object.entries(refusals)) {
    const { status, err } = world.sh(`rnt ${args}`);
    assert.deepEqual([status, err.includes(cause)], [2, true], err);
  }
});
