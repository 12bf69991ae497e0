import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report, suite } from '../support/suite.mjs';
import { World } from '../support/world.mjs';

const SWEEP = 'rm -f ./*.actual';

test('outputs that a script cleans away are still compared, and are left after a failure', (t) => {
  const world = new World(t);
  const cases = (files) =>
    suite({
      '1-wrong': { cmd: 'echo WRONG; exit 7', ...files },
      '2-noisy': { cmd: 'echo WRONG', ...files },
      '3-own': { cmd: 'echo WRONG >tape.actual', ...files },
      '4-right': { cmd: 'echo right', 'out.expected': 'right\n', ...files },
    });
  const hooks = [SWEEP, 'for f in *.actual; do : >"$f"; done; echo 0 >exit.actual', `${SWEEP}; echo why >"$RNT_SKIP"`];
  for (const teardown of hooks) {
    world.write({ ...cases({}), 's/rnt.teardown': teardown });
    assert.deepEqual([report(world).outcomes, world.read('s/1-wrong/out.actual')], ['FFF.', 'WRONG\n'], teardown);
  }
  world.write(cases({ post: SWEEP }));
  world.ok('rm s/rnt.teardown');
  assert.deepEqual([report(world).outcomes, world.sh('run-tests.sh s').out.slice(0, 4)], ['FFF.', 'FFF.']);

  world.write(suite({ '1-a': `echo WRONG; ${SWEEP}`, '2-b': `${SWEEP}; echo WRONG >&2` }, 'in-cmd'));
  assert.equal(report(world, 'in-cmd').outcomes, 'FF');
});

test('post may edit an output or remove it by name, and a teardown may add to a pair of the case', (t) => {
  const world = new World(t);
  world.write({
    ...suite({
      '1-edits': {
        cmd: 'echo $$',
        post: 'sed "s/.*/pid/" out.actual >new; mv new out.actual',
        'out.expected': 'pid\n',
      },
      '2-ignores': { cmd: 'echo noise >&2', post: 'rm err.actual' },
      '3-by-chance': { cmd: 'echo WRONG', post: 'rm -f ./o*' },
      '4-tape': { cmd: 'echo cmd >tape.actual', 'tape.expected': 'cmd\ndown\n' },
    }),
    's/rnt.teardown': '[ ! -e tape.actual ] || echo down >>tape.actual',
  });
  const { outcomes, err } = report(world);
  assert.deepEqual(
    [outcomes, err],
    ['..F.', 'rnt: warning: s/2-ignores: post removed err.actual, so what it held was not compared\n'],
  );
});

test('a file that cannot be used fails its case by name, is never blessed, and is found by --failed', (t) => {
  const world = new World(t);
  const damages = {
    'ln -s gone out.expected': 'out.expected is a link to gone, which cannot be reached',
    'ln -s gone post': 'post is a link to gone',
    'ln -sf gone cmd': 'cmd is a link to gone',
    'rm cmd; mkfifo cmd': 'cmd is a named pipe',
    'ln -s /dev/zero out.expected': 'out.expected is a device',
    'mkdir out.expected': 'out.expected is a directory',
    'echo mkfifo log.actual >cmd': 'log.actual is a named pipe',
    'echo "rm out.actual; mkfifo out.actual" >cmd': 'out.actual is a named pipe',
    'echo ln -s gone log.actual >cmd': 'log.actual is a link to gone',
    'echo a >out.expected; echo rm out.expected >cmd': 'out.expected is gone',
    'echo \'mkfifo "$RNT_SKIP"\' >cmd': 'skip is a named pipe',
    'd=$PWD; cd ..; rm -r "$d"; ln -s gone "$d"': 'is a link to gone',
    ': >calls.expected; echo \'fake m; m; rm -r "$FAKE_BINDIR"\' >cmd': 'the case removed $FAKE_BINDIR',
  };
  Object.keys(damages).forEach((damage, index) => {
    world.write(suite({ [`${index}-a`]: ':' }));
    world.ok(`cd s/${index}-a; ${damage}`);
  });
  const { cases, outcomes } = report(world, '--update s');
  assert.equal(outcomes, 'F'.repeat(13));
  Object.values(damages).forEach((cause, index) => {
    const { problems, updates } = cases[`${index}-a`];
    assert.ok(problems.join().includes(cause) && updates.length === 0, `${cause}: ${problems}`);
  });
  assert.equal(world.ok('rnt --failed --list s | wc -l').trim(), '13');

  for (const hook of ['rnt.setup', 'rnt.teardown']) {
    world.write(suite({ '1-a': ':' }, hook));
    assert.match(
      world.sh(`ln -s gone ${hook}/${hook}; rnt ${hook}`).out,
      new RegExp(`^F[^]*${hook} is a link to gone`),
    );
  }
});

test('rnt writes through no link or pipe that a case leaves, and keeps a patch that is a fixture', (t) => {
  const world = new World(t);
  world.write({
    precious: 'mine\n',
    ...suite({
      '1-a': {
        cmd: 'ln -s ../../precious out.diff; mkfifo exit.actual; cat fix.diff',
        'fix.diff': '--- a\n+++ b\n',
        'old.expected': 'x\n',
      },
      '2-b': { cmd: 'test -s fix.diff', 'fix.diff': 'patch\n' },
    }),
  });
  assert.equal(world.sh('rnt --failed s').status, 2);
  assert.deepEqual([report(world).outcomes, world.read('precious')], ['F.', 'mine\n']);
  world.ok('rm s/1-a/old.expected; echo : >s/1-a/cmd; rnt s');
  assert.equal(world.ok('ls s/* | xargs'), 's/1-a: cmd exit.expected fix.diff s/2-b: cmd exit.expected fix.diff\n');
});

test('a hidden mismatch passes with a warning, unless an expected file shows it', (t) => {
  const world = new World(t);
  const call = 'fake git push origin main; git push origin mian';
  world.write(
    suite({
      '1-hidden': `${call} 2>/dev/null || true`,
      '2-in-calls': { cmd: `${call} 2>/dev/null || true`, 'calls.expected': 'git push * # mismatch (glob)\n' },
      '3-in-output': { cmd: `${call} 2>&1 | tail -n 1`, 'out.expected': 'fake: received: git push origin mian\n' },
      '4-behind-a-glob': { cmd: `${call} 2>/dev/null || true`, 'calls.expected': 'git push * (glob)\n' },
    }),
  );
  const { outcomes, err } = report(world);
  assert.deepEqual(
    [outcomes, err.match(/s\/[\w-]+(?=: passed, though .*: git push origin mian\n)/g)],
    ['....', ['s/1-hidden', 's/4-behind-a-glob']],
  );
  assert.equal(world.ok('run-tests.sh s'), '....\n\ntests: 4 failed: 0\n');
});

test('a call that a fake could not match for lack of Node fails the case, whatever the script makes of it', (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': 'fake --regex m ".*"; FAKE_BROKER=/none FAKE_NODE=/bin/false m x 2>/dev/null || true' }));
  assert.match(world.sh('rnt --update s').out, /^F[^]*a fake could not answer: m x # error/);
});

test("a call is in the case's log once, however fakes pass it on or make their own", (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': { cmd: 'fake -p first; first', 'calls.expected': 'first\nsecond\n' } }));
  world.ok('fake second; echo second | fake -bt first; rnt s; rnt --sandbox s');
});

test('a case that writes its expected file or removes its bindir gets a warning, and fails under --strict', (t) => {
  const world = new World(t);
  world.write({
    ...suite({
      '1-cmd': { cmd: 'echo WRONG | tee out.expected', 'out.expected': 'right\n' },
      '2-post': { cmd: 'exit 7', post: 'cp exit.actual exit.expected' },
      '4-bindir': 'fake m; m; rm -r "$FAKE_BINDIR"',
      '5-reads': 'cat exit.expected >/dev/null',
    }),
    's/3-file.rnt': '-- cmd --\necho 7 >exit.expected; exit 7\n',
  });
  const wrote = (name) => [`the case itself wrote ${name}, so the comparison with it may prove nothing`];
  assert.deepEqual(
    Object.values(report(world).cases).map(({ warnings }) => warnings),
    [
      wrote('out.expected'),
      wrote('exit.expected'),
      wrote('exit.expected'),
      ['the case removed $FAKE_BINDIR, and the log of its calls with it, so no mismatch among them was checked'],
      [],
    ],
  );
  assert.equal(report(world, '--strict s').outcomes, 'FFFF.');
});

test('--update empties no file whose output was cleaned away, and never writes over a script', (t) => {
  const world = new World(t);
  world.write(
    suite({
      '1-swept': { cmd: `echo right >x.actual; ${SWEEP}`, 'x.expected': 'right\n' },
      '2-linked': 'echo hi',
      '3-unwritten': { cmd: ':', 'x.expected': 'old\n' },
    }),
  );
  world.ok('ln -s cmd s/2-linked/out.expected');
  const { outcomes, err } = report(world, '--update s');
  assert.deepEqual(
    [outcomes, world.read('s/1-swept/x.expected'), world.read('s/2-linked/cmd')],
    ['FF.', 'right\n', 'echo hi'],
  );
  assert.match(err, /3-unwritten: was updated, though the case left no x\.actual/);
});

test('a mistyped case, and a suite among the cases, are named as not run', (t) => {
  const world = new World(t);
  world.write({ ...suite({ '1-a': ':', '2-b': 'false' }), ...suite({ '1-a': 'false' }, 's/unit') });
  for (const [arg, advice] of Object.entries({ 's/2-typo': 'there is no such case', 's/2-b/cmd': 'give it an rnt' }))
    assert.match(
      world.sh(`rnt s/1-a ${arg}`).err,
      new RegExp(`${arg} is passed to the cases as an ARG, and is not run; ${advice}`),
    );
  assert.match(report(world).err, /skipping the suite s\/unit, as s has cases/);
});

test('an expected file that the case creates gets a warning, and one that the teardown creates does not count', (t) => {
  const world = new World(t);
  world.write({
    's/1-cmd.rnt': '-- cmd --\necho WRONG | tee out.expected\n',
    's/2-own-pair.rnt': '-- cmd --\necho a >pair.expected; echo a >pair.actual\n',
    'before/rnt.setup': 'echo right >out.expected',
    'before/1-a.rnt': '-- cmd --\necho right\n',
    'after/rnt.teardown': 'cp out.actual out.expected',
    'after/1-a.rnt': '-- cmd --\necho WRONG\n',
  });
  assert.match(report(world).cases['1-cmd'].warnings[0], /^the case itself wrote out\.expected/);
  assert.deepEqual(
    ['--strict s', '--strict before', 'after'].map((args) => report(world, args).outcomes),
    ['F.', '.', 'F'],
  );
});

test('a --times of rnt.before does not hold if its log is damaged', (t) => {
  const world = new World(t);
  world.write({
    ...suite({ '1-a': 'true' }),
    's/rnt.before': 'fake --times 0 m; echo junk >"$FAKE_BINDIR/.fake-rnt.log"',
  });
  assert.match(world.sh('rnt s').out, /^\.F[^]*the log has 1 damaged record/);
  world.write({ 's/rnt.before': 'fake --times 0 m; m; rm -r "$FAKE_BINDIR"' });
  assert.equal(report(world).outcomes, '.F');
  world.write({ 's/rnt.before': 'fake m; m; rm -r "$FAKE_BINDIR"' });
  assert.match(world.sh('rnt s').err, /warning: among the suite's fakes, .* removed \$FAKE_BINDIR/);
  assert.equal(report(world, '--strict s').outcomes, '.F');
});

test('--strict --update blesses nothing that would pass with a warning', (t) => {
  const world = new World(t);
  world.write(
    suite({ '1-shebang': '#!/usr/bin/perl\necho new', '2-unwritten': { cmd: 'true', 'tape.expected': 'old\n' } }),
  );
  assert.equal(report(world, '--strict --update s').outcomes, 'FF');
  assert.deepEqual(
    [world.has('s/1-shebang/out.expected'), world.read('s/2-unwritten/tape.expected')],
    [false, 'old\n'],
  );
});
