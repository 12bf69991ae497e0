import assert from 'node:assert/strict';
import { test } from 'node:test';
import { suite } from '../support/suite.mjs';
import { lines, sh } from '../support/ways.mjs';
import { THOROUGH, World, isRunning, until } from '../support/world.mjs';

/** A running broker and no FAKE_BINDIR, as in a CI script. */
async function inCi(t, files = {}) {
  const world = new World(t, { FAKE_BINDIR: '' });
  world.write(files);
  return { world, broker: await world.serve() };
}

const json = (text) => Buffer.from(text, 'latin1').toString().split('\n').filter(Boolean).map(JSON.parse);
const WAIT = (name) => `until [ -e ../${name} ]; do sleep 0.02; done`;

const SUITE = {
  ...suite({
    '1-passes': sh`fake -c git; git commit -m 'a b'; FAKE_BROKER=/none git "$(printf '\377\nx')"; "$OUTER/outer"`,
    '2-fails': 'fake m; m typo',
    '3-skips': ': >"$RNT_SKIP"',
  }),
  's/rnt.teardown': 'fake late; late',
};
const PASSES = lines("git commit -m 'a b'", sh`git $'\377\nx'`, 'outer');

test('after rnt, fake log shows each case, and the calls of other bindirs', async (t) => {
  const { world } = await inCi(t, SUITE);
  world.env.OUTER = world.bindir;
  world.sh('FAKE_BINDIR=$OUTER fake -c outer; outer before; rnt s; rnt -j 3 s');
  const all = `${lines(`# ${world.bindir}`, 'outer before', '# s/1-passes (pass)')}${PASSES}${lines('# s/2-fails (fail)', 'm typo # mismatch', '# s/3-skips (skip)')}`;
  assert.deepEqual([world.ok('fake log'), world.ok('FAKE_BINDIR=$OUTER fake log --all')], [all, all]);
  for (const name of ['1-passes', 's/1-passes/', `${world.dir}/s/../s/1-passes`])
    assert.equal(world.ok(`fake log --case ${name}`), PASSES);
  world.ok('fake log --case 1-passes >s/1-passes/calls.expected; rnt s/1-passes');

  assert.equal(
    world.ok('fake log --count; fake log --count git; fake log --case 1-passes --count git commit'),
    lines(5, 2, 1),
  );
  assert.equal(
    world.ok('fake log --mismatches; fake log --case 3-skips'),
    lines('# s/2-fails (fail)', 'm typo # mismatch'),
  );
  assert.deepEqual(
    json(world.ok('fake log --json outer')).map((call) => [call.bindir, call.case, call.casePath, call.outcome]),
    [
      [world.bindir, undefined, undefined, undefined],
      [undefined, '1-passes', 's/1-passes', 'pass'],
    ],
  );
});

test('--clear forgets what is selected, and leaves the logs on disk', async (t) => {
  const { world } = await inCi(t, SUITE);
  world.env.OUTER = world.bindir;
  world.sh('FAKE_BINDIR=$OUTER fake -c outer; outer 1; rnt s');
  assert.equal(
    world.ok('fake log --clear git; fake log --case 2-fails --clear; fake log | xargs'),
    `# ${world.bindir} outer 1 # s/1-passes (pass) outer # s/3-skips (skip)\n`,
  );
  assert.equal(
    world.ok('fake log --clear; fake log; outer 2; fake log; FAKE_BINDIR=$OUTER fake log --count'),
    lines(`# ${world.bindir}`, 'outer 2', 3),
  );
});

test('a case that is unknown or could be two is an error, as is having no broker', async (t) => {
  const { world, broker } = await inCi(t, { ...suite({ '1-a': ':' }, 'n/one'), ...suite({ '1-a': ':' }, 'n/two') });
  const error = (command) => {
    const { out, err, status } = world.sh(command);
    assert.deepEqual([out, status], ['', 102], command);
    return err;
  };
  world.ok('rnt n; fake log --case n/two/1-a');
  assert.match(error('fake log --count --case 2-b'), /knows no case "2-b"/);
  assert.match(error('fake log --case 1-a'), /could be any of .*one\/1-a, .*two\/1-a/);
  assert.match(error('fake log --all --case 1-a'), /--case cannot be used with --all/);
  broker.kill('SIGKILL');
  await broker.ended;
  assert.match(error('fake log'), /FAKE_BINDIR is not set, and no broker is running .* fake serve --detach/);
  assert.match(error('fake log --case 1-a'), /no broker is running .* fake serve --detach/);
});

test('the calls of a bindir outlast it', async (t) => {
  const { world } = await inCi(t);
  world.ok('export FAKE_BINDIR=$PWD/b; fake -c m; b/m 1; FAKE_BROKER=/none b/m 2; rm -r b');
  assert.equal(world.ok('fake log'), lines(`# ${world.dir}/b (removed)`, 'm 1', 'm 2'));
});

test('the reruns of --faults are not taken for the case', async (t) => {
  const { world } = await inCi(t, suite({ '1-a': 'fake -c m; m 1 || { m rerun; outer; exit 1; }; m 2' }));
  const follower = world.start('exec fake log --follow');
  world.ok('FAKE_BINDIR=../bin fake outer; rnt --faults s');
  await until('the follower has the outcome', () => follower.out.includes('(pass)'));
  assert.deepEqual(
    [world.ok('fake log'), follower.out.replace(/^#.*\n/gm, '')],
    [lines('# s/1-a (pass)', 'm 1', 'm 2'), lines('m 1', 'm 2')],
  );
});

test('a follower sees where parallel cases hang, and a killed run as interrupted', async (t) => {
  const cmd = (name) =>
    `echo $$ >../pid; fake -c m; m ${name} 1; ${WAIT(name)}; FAKE_BROKER=/none m ${name} 2; ${WAIT('end')}; m ${name} 3`;
  const { world, broker } = await inCi(t, suite({ '1-a': cmd('a'), '2-b': cmd('b') }));
  const [text, data] = ['', '--json'].map((option) => world.start(`exec fake log --all --follow ${option}`));
  const run = world.start('exec rnt -j 2 s');
  await until('both cases wait', () => text.out.includes('m a 1') && text.out.includes('m b 1'));
  world.write({ 's/b': '' });
  await until('the second goes on', () => text.out.endsWith('m b 2\n'));
  assert.equal(text.out.match(/^#.*/gm).at(-1), '# s/2-b (running)');
  assert.equal(world.ok('fake log --case 2-b'), lines('m b 1', 'm b 2'));
  world.write({ 's/a': '', 's/end': '' });
  await run.ended;
  await until('both have ended', () => text.out.split('(pass)').length === 3 && data.out.split('\n').length === 7);
  assert.deepEqual(
    json(data.out)
      .map((call) => `${call.case} ${call.args.join('')}`)
      .sort(),
    ['1-a a1', '1-a a2', '1-a a3', '2-b b1', '2-b b2', '2-b b3'],
  );

  world.ok('rm s/end; fake log --clear');
  const killed = world.start('exec rnt s');
  await until('the case waits', () => world.ok('fake log --count') === '2\n');
  killed.kill('SIGKILL');
  await until('the broker knows', () => world.ok('fake log') === lines('# s/1-a (interrupted)', 'm a 1', 'm a 2'));
  world.write({ 's/end': '' });
  broker.kill('SIGKILL');
  await until('the case that lost its rnt has ended', () => !isRunning(Number(world.read('s/pid'))));
  assert.deepEqual(await text.ended, [102, null]);
  assert.match(text.err, /the broker in .* has gone/);
});

test(
  'memory is bounded, the output says what was dropped, and a stopped follower holds nobody up',
  THOROUGH,
  async (t) => {
    const calls = (count) =>
      `fake -c m; big=$(printf %0100000d 0); for n in $(seq ${count}); do m $big $big $big $big $big; done`;
    const cases = Object.fromEntries([1, 2, 3, 4, 5, 6].map((number) => [`${number}-a`, calls(14)]));
    const { world } = await inCi(t, suite({ ...cases, '7-huge': calls(20) }));
    const follower = world.start('exec fake log --follow');
    world.ok('FAKE_BINDIR=../bin fake first; first');
    await until('the follower is connected', () => follower.out.includes('first'));
    follower.kill('SIGSTOP');
    world.ok('rnt s');

    const headings = world.ok('fake log | grep "^#"');
    assert.match(
      headings,
      /^# the broker has dropped its \d oldest cases .*\n(# s\/[3-6]-a \(pass\)\n)+# s\/7-huge \(pass\)\n# 4 calls of s\/7-huge could not be kept\n$/,
    );
    assert.match(world.sh('fake log --count').err, /^fake: warning: the broker has dropped/);
    assert.match(world.sh('fake log --case 1-a').err, /knows no case "1-a"; it has dropped/);
    assert.match(world.sh('fake log --count --case 7-huge').err, /error: 4 calls .* not whole/);
    follower.kill('SIGCONT');
    for (const line of ['# s/7-huge (pass)', '# the broker has dropped'])
      await until(`the follower says ${line}`, () => follower.out.includes(line));
  },
);

test('a broker that has stopped reading changes no verdict, and rnt says so', THOROUGH, async (t) => {
  const { world, broker } = await inCi(t, suite({ '1-a': ':' }));
  broker.kill('SIGSTOP');
  const { out, err, status } = world.sh('rnt s');
  assert.deepEqual([out, status], ['.\n\ntests: 1 failed: 0\n', 0]);
  assert.match(err, /^rnt: warning: the broker has not got all of this run's calls/);
});

const USE = 'export FAKE_BINDIR=$PWD/b; PATH=$FAKE_BINDIR:$PATH';

test('each use of a bindir that is removed and made again keeps its calls', async (t) => {
  const { world } = await inCi(t);
  world.sh(`${USE}; for n in 1 2 3; do fake m 1; m $n; rm -r b; done; fake m 4; m 4`);
  const [gone, there] = [`# ${world.dir}/b (removed)`, `# ${world.dir}/b`];
  assert.equal(world.ok('fake log'), lines(gone, 'm 1', gone, 'm 2 # mismatch', gone, 'm 3 # mismatch', there, 'm 4'));
});

test('a follower sees the calls that come just before a reset, a clear or a removal', async (t) => {
  const calls = (name) =>
    `for end in 'fake --reset' 'fake log --clear' 'fake --reset' :; do fake -c m; m ${name} $((n += 1)); $end; done`;
  const { world } = await inCi(t, suite({ '1-a': `${WAIT('go')}; ${calls('case')}; ${WAIT('end')}` }));
  world.ok(`${USE}; fake first; first`);
  const follower = world.start('exec fake log --all --follow');
  await until('it follows', () => follower.out.includes('first'));
  world.ok(`(${USE}; ${calls('own')}; rm -r b; fake -c m; m own 5; rm -r b)`);
  const run = world.start('exec rnt s');
  await until('the case has begun', () => follower.out.includes('(running)'));
  world.write({ 's/go': '' });
  await until('it has made its calls', () => follower.out.includes('m case 4'));
  world.write({ 's/end': '' });
  await run.ended;
  assert.equal(
    follower.out.match(/^m .*/gm).join(),
    'm own 1,m own 2,m own 3,m own 4,m own 5,m case 1,m case 2,m case 3,m case 4',
  );
});

test("--case with a path never gives another checkout's case", async (t) => {
  const { world } = await inCi(t, { ...suite({ '1-a': 'fake m; m' }, 'one/s'), ...suite({ '1-a': ':' }, 'two/s') });
  const { status, err } = world.sh('cd one; rnt s; cd ../two; fake log --case s/1-a');
  assert.match(`${status} ${err}`, /^[1-9]\d* fake: error: the broker knows no case/);
});
