import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report, suite } from '../support/suite.mjs';
import { World, isRunning, needs, until } from '../support/world.mjs';

/** Sleepers that ignore TERM, or have left the process group, each of which notes its pid. */
const TREE = `sh -c 'trap "" TERM; echo $$ >>../../pids; exec sleep 999' &
perl -e 'setpgrp; exec @ARGV' sh -c 'echo $$ >>../../pids; exec sleep 999' &
touch "$RNT_TMP/file"; fake serve --status | sed -n 's/^pid: //p' >>../../pids
sh -c 'echo $$ >>../../pids; sleep 999; :'`;

const pids = (world) => (world.has('pids') ? world.read('pids').trim().split('\n').map(Number) : []);

test('a case that leaves a process behind ends at once, and the process ends with the run', (t) => {
  const world = new World(t);
  world.write(suite({ '1-starts': 'sleep 999 & echo $! >../../pids', '2-uses': 'kill -0 "$(cat ../../pids)"' }));
  for (const options of ['', '--timeout 999']) {
    assert.equal(world.ok(`rnt ${options} s`), '..\n\ntests: 2 failed: 0\n');
    assert.deepEqual(pids(world).filter(isRunning), []);
  }
});

test('what has left its process group, or its session, ends with the run too', needs('setsid'), (t) => {
  const world = new World(t);
  const noted = `sh -c 'echo $$ >>../../pids; exec sleep 999'`;
  const waits = 'until [ "$(wc -l <../../pids)" -eq 3 ]; do sleep 0.02; done';
  world.write(
    suite({ '1-a': `: >../../pids; timeout 999 ${noted} & env -i timeout 999 ${noted} & setsid ${noted} & ${waits}` }),
  );
  for (const options of ['', '--timeout 999']) {
    world.ok(`rnt ${options} s`);
    assert.deepEqual([pids(world).length, pids(world).filter(isRunning)], [3, []]);
  }
});

test("a case's status is its own when it signals its group, and unknown when it kills its parent", (t) => {
  const world = new World(t);
  world.write(
    suite({
      '1-a': `trap 'trap "" TERM; kill 0' EXIT`,
      '2-b': `trap '' HUP INT; kill -s HUP 0; kill -s INT 0`,
      '3-c': { cmd: 'kill -s KILL $PPID; sleep 999', 'exit.expected': '137\n' },
      '4-d': ':',
    }),
  );
  assert.match(world.sh('rnt s').out, /^\.\.F\.\n[^]*the status of cmd is unknown/);
});

test("what one case leaves running is out of reach of another's `kill 0`, and the reverse", (t) => {
  const world = new World(t);
  const awaits = (name) => `until [ -e "$RNT_SHARED/${name}" ]; do sleep 0.02; done`;
  const cases = {
    '7-leaves': `(${awaits('go')}; trap '' TERM; kill 0; : >"$RNT_SHARED/done") &`,
    '8-wrong': { cmd: ':', post: `: >"$RNT_SHARED/go"; ${awaits('done')}; echo wrong` },
    '9-a-serves': `(${awaits('ask')}; : >"$RNT_SHARED/answer") &`,
    '9-b-kills': `trap '' TERM; kill 0`,
    '9-c-asks': { cmd: `: >"$RNT_SHARED/ask"; ${awaits('answer')}`, 'rnt.options': '--timeout 60\n' },
  };
  world.write({
    ...suite(cases),
    ...suite(cases, 'long'),
    ...suite(Object.fromEntries([1, 2, 3, 4, 5, 6].map((n) => [`${n}-a`, ':'])), 'long'),
  });
  assert.deepEqual([report(world).outcomes, report(world, 'long').outcomes], ['.F...', '.......F...']);
});

test('a post that a signal ends is no silent pass', (t) => {
  const world = new World(t);
  world.write(
    suite({ '1-killed': { cmd: ':', post: 'kill $$; echo wrong' }, '2-status': { cmd: ':', post: 'exit 1' } }),
  );
  assert.match(world.sh('rnt s').err, /^[^\n]*1-killed[^\n]*post ended with status 143[^\n]*\n$/);
  assert.equal(report(world, '--strict s').outcomes, 'F.');
});

test('a case that runs alone ends as it does among others', (t) => {
  const world = new World(t);
  const cases = {
    '1-status': { cmd: 'cat; exit 7', 'exit.expected': '7\n' },
    '2-wrong': 'exit 7',
    '3-group': `trap 'trap "" TERM; kill 0' EXIT`,
    '4-killed': { cmd: 'kill -s KILL 0', 'exit.expected': '137\n' },
    '5-parent': { cmd: 'kill -s KILL $PPID; sleep 999', 'exit.expected': '137\n' },
    '6-own-post': { cmd: `echo 'rm post; echo late' >post`, 'post.expected': 'late\n' },
    '7-stuck': { cmd: 'sleep 999', 'rnt.options': '--timeout 0.2\n' },
  };
  world.write(suite(cases));
  const outcomes = (paths) => world.sh(`for c in ${paths}; do rnt --reporter tap "$c"; done`).out.match(/^(not )?ok/gm);
  const expected = ['ok', 'not ok', 'ok', 'ok', 'not ok', 'ok', 'not ok'];
  assert.deepEqual([outcomes('s/[0-9]*'), outcomes('s')], [expected, expected]);
});

test('two runs of one case take turns, and a killed run blocks nobody', async (t) => {
  const world = new World(t);
  const cmd = 'echo "$1"; touch "../$1"; until [ -e ../go ]; do sleep 0.02; done';
  world.write(suite({ '1-a': { cmd, 'out.expected': 'right\n' } }));
  const wrong = world.start('exec rnt s WRONG');
  await until('the first run is in the case', () => world.has('s/WRONG'));
  const right = world.start('exec rnt --update s right');
  await until('the second run waits', () => right.err === 'rnt: waiting for another run of s/1-a\n');
  world.write({ 's/go': '' });
  assert.deepEqual(
    [await wrong.ended, await right.ended],
    [
      [1, null],
      [0, null],
    ],
  );
  assert.deepEqual([right.out, world.read('s/1-a/out.expected')], ['.\n\ntests: 1 failed: 0\n', 'right\n']);

  world.ok('rm s/go');
  const killed = world.start('exec rnt s killed');
  await until('the run is in the case', () => world.has('s/killed'));
  killed.kill('SIGKILL');
  await killed.ended;
  world.ok('touch s/go; rnt s right');

  world.write({ 's/1-a/cmd': 'rnt .' });
  assert.match(world.sh('rnt s').out, /a case cannot run itself/);
  world.write({ 'files/1-a.rnt': '-- cmd --\nrnt "$RNT_SUITE"\n' });
  assert.match(world.sh('rnt files').out, /a case cannot run itself/);
});

test('a timeout ends the whole tree, runs the teardown, and is never blessed', needs('perl'), (t) => {
  const world = new World(t);
  world.write({
    ...suite({ '1-hangs': TREE, '2-next': ':' }),
    's/rnt.teardown': 'echo "${RNT_CASE##*/}" >>../../torn',
  });
  const { out, status } = world.sh('rnt --update --timeout 4 s');
  assert.match(out, /^F\.\n[^]*\ntimed out after 4 seconds\n[^]*\ntests: 2 failed: 1\n$/);
  assert.deepEqual([status, pids(world).length, pids(world).filter(isRunning)], [1, 4, []]);
  assert.deepEqual([world.read('torn'), world.read('s/1-hangs/exit.expected')], ['1-hangs\n2-next\n', '0\n']);
});

for (const signal of ['SIGINT', 'SIGTERM']) {
  test(`${signal} ends the tree and the broker, and removes the temporary files`, needs('perl'), async (t) => {
    const world = new World(t);
    world.write({ ...suite({ '1-hangs': TREE, '2-never': 'touch ../../ran' }), 's/rnt.teardown': 'touch ../../torn' });
    const run = world.start('exec rnt s');
    await until('the tree is up', () => pids(world).length === 4);
    run.kill(signal);
    assert.deepEqual(await run.ended, [null, signal]);
    assert.deepEqual(
      [pids(world).filter(isRunning), world.ok('ls -A "$TMPDIR"'), world.has('ran'), world.has('torn')],
      [[], '', false, true],
    );
  });
}

test('a reader that leaves causes no stack trace, and no litter', (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': ':', '2-b': 'seq 100000' }));
  assert.equal(world.ok('rnt s | head -n 1; rnt s | true; ls -A "$TMPDIR"'), '.F\n');
});

test('-j runs cases at once, each with its own fakes, and reports them in order', (t) => {
  const world = new World(t);
  const meets = (me, other) => ({
    cmd: `fake --out ${me} m ${me}; touch ../${me}; until [ -e ../${other} ]; do sleep 0.02; done; m ${me}; outer ${me}`,
    'out.expected': `${me}\n`,
    'calls.expected': `m ${me}\nouter ${me}\n`,
  });
  world.write(suite({ '1-a': meets('a', 'end'), '2-b': meets('b', 'a'), '3-end': 'touch ../end; echo' }));
  assert.match(world.sh('fake -c outer; rnt -j 2 s').out, /^\.\.F\n/);
  assert.equal(world.ok('fake log --json | sed "s/.*case...//" | sort'), '1-a"}\n2-b"}\n');
});

test('rnt uses the running broker, and gives the same results if it dies', async (t) => {
  const world = new World(t);
  const broker = await world.serve();
  const calls = { cmd: 'fake --glob m "*"; env -i "$FAKE_BINDIR/m" x', 'calls.expected': 'm x\n' };
  world.write(suite({ '1-a': calls }));
  world.ok('rnt s');
  assert.equal(world.status().calls, 1);
  world.write(suite({ '0-kills': `kill -s KILL ${broker.pid}` }));
  assert.equal(world.ok('rnt s'), '..\n\ntests: 2 failed: 0\n');
});

test('rnt meets no fake of the tools that it uses, and a fake forgets the case that made it', (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': 'FAKE_BINDIR=$OUTER fake lasting' }));
  const script =
    'for name in node sh env rm mkdir mkfifo readlink ps od; do fake -cx 9 $name; done; rnt --timeout 99 s é';
  assert.equal(world.ok(`${script}; fake log`, { OUTER: world.bindir }), '.\n\ntests: 1 failed: 0\n');
  assert.equal(JSON.parse(world.ok('lasting; fake log --json')).case, undefined);
});

test('--watch reruns on a change to the suite or PATH, and not on output', async (t) => {
  const world = new World(t);
  world.write({ ...suite({ '1-a': 'cat ../../watched; date >scratch; echo >"new$$"' }), watched: 'one\n' });
  const run = world.start('exec rnt --watch=watched --junit s/report.xml s');
  const settled = async (count) => {
    await until(`run ${count} is over`, () => run.err.split('watching').length > count);
    world.ok('sleep 1');
    assert.equal(run.out.split('tests: ').length - 1, count);
  };
  await settled(1);
  world.write({ watched: 'two\n' });
  await settled(2);
  world.write({ 's/1-a/out.expected': 'two\n' });
  await settled(3);
  assert.match(run.out, /\+one\n[^]*\+two\n[^]*failed: 0\n$/);
  run.kill('SIGINT');
  await run.ended;
});

test("--watch on one case reruns on a change to its suite's files", async (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': 'true' }));
  const run = world.start('exec rnt --watch s/1-a');
  const over = (count) => until(`run ${count} is over`, () => run.err.split('watching').length > count);
  await over(1);
  for (const [index, name] of ['faults.allowed', 'rnt.root/etc/motd'].entries()) {
    world.write({ [`s/${name}`]: '' });
    await over(index + 2);
    assert.ok(run.err.includes(`/s/${name}\n`), run.err);
  }
  run.kill('SIGINT');
  await run.ended;
});
