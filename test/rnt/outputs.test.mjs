import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report, suite } from '../support/suite.mjs';
import { asEachUser, passes } from '../support/users.mjs';
import { lines } from '../support/ways.mjs';
import { World, needs, until } from '../support/world.mjs';

const BY_PATH = {
  cmd: 'for to in stdout stderr; do echo a >/dev/$to; echo b >>/dev/$to; echo c | tee /dev/$to >/dev/null; done; echo d >&2',
  post: 'echo e >/dev/stderr; echo f >/dev/stdout',
  'out.expected': lines(...'abc').replace('c\n', ''),
  'err.expected': lines(...'abcd'),
  'post.expected': lines(...'ef'),
};

test('an output has all that was written to it, by whatever path', (t) => {
  const world = new World(t);
  world.write(
    suite({
      '1-plain': BY_PATH,
      '2-profile': { ...BY_PATH, 'rnt.profile': 'set -C' },
      '3-hidden': { cmd: 'echo WARNING >/dev/stderr; echo done >/dev/stderr', 'err.expected': 'done\n' },
    }),
  );
  assert.equal(report(world).outcomes, '..F');
});

test('what a job prints just after cmd has ended is part of the output', needs('bash'), (t) => {
  const world = new World(t);
  const cmd = 'exec > >(sort -n | tee "$RNT_TMP/log"); seq 20000';
  world.write(suite({ '1-a': { cmd, 'out.expected': lines(1, '... (lines)', 20000) } }));
  world.ok('for n in 1 2 3; do rnt --shell bash s; done');
});

test('a job that holds an output neither hangs the run nor dies of it, nor writes into a later case', async (t) => {
  const world = new World(t);
  const job = (go, done) =>
    `(until [ -e ../../${go} ]; do sleep 0.02; done; seq 99999 && seq 99999 >&2 && : >../../${done}) &`;
  world.write(
    suite({
      '1-leaves': job('go', 'done'),
      '2-waits': ': >../../go; until [ -e ../../done ]; do sleep 0.02; done',
      '3-outlives': job('over', 'lived'),
    }),
  );
  assert.equal(world.ok('run-tests.sh s; : >over'), '...\n\ntests: 3 failed: 0\n');
  await until('the job has written after the run', () => world.has('lived'));
});

test('a case that empties TMPDIR still has its outputs and its post', (t) => {
  const world = new World(t);
  const cmd = 'echo a; rm -rf "$TMPDIR"/*; echo b';
  const files = { cmd, post: 'echo c', 'out.expected': 'a\nb\n', 'post.expected': 'c\n' };
  world.write(
    suite({ '1-a': files, '2-b': { ...files, 'rnt.profile': ':' }, '3-c': { ...files, 'out.expected': 'a\n' } }),
  );
  assert.equal(report(world).outcomes, '..F');
});

test('while a case runs, rnt makes nothing where that may be emptying TMPDIR', (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': 'rm -rf "$TMPDIR"/*; sleep .3; ls "$TMPDIR"', '2-b': ':' }));
  assert.equal(report(world).outcomes + world.ok('ls -A "$TMPDIR"'), '..');
});

asEachUser({
  'nothing is lost while TMPDIR is full, or else the case fails with the cause'(world) {
    const whileFull = (line) => `cat /dev/zero >"$RNT_TMP/full" 2>/dev/null; ${line}; rm "$RNT_TMP/full"`;
    const cases = {
      '1-prints': { cmd: whileFull('seq 9999 >&2'), 'err.expected': lines(1, '... (lines)', 9999) },
      '2-calls': `fake --times 0 m; ${whileFull('m 2>/dev/null')}`,
      '2-input': {
        cmd: `fake --stdin m; m </dev/null; ${whileFull('echo KEY | m 2>/dev/null')}`,
        'calls.lacks': '  +KEY\n',
      },
      '3-stopped': whileFull('uname 2>/dev/null'),
    };
    world.write(suite(cases));
    const inside = `mount -t tmpfs -o size=8m t "$TMPDIR"; cp -r s "$TMPDIR"
      for s in s "$TMPDIR/s"; do rnt --update --sandbox --allow @text,rm "$s" || :; done`;
    const once = /\.FFF\n[^]*?a call could not be logged[^]*?stopped uname[^]*?failed: 3\n/;
    assert.match(passes(world, `unshare -rm sh -ec '${inside}'`), new RegExp(`^(?:${once.source}){2}$`));
  },
});

test('a case that removes its rules or its log by hand does not lose a --times or a call in silence', (t) => {
  const world = new World(t);
  const log = '"$FAKE_BINDIR/.fake-rnt.log"';
  const removals = [
    `rm ${log}`,
    `: >${log}`,
    `rm ${log}; n`,
    'find "$FAKE_BINDIR" -type f -delete',
    'rm -r "$FAKE_BINDIR"/.m "$FAKE_BINDIR"/m',
    'rm -r "$FAKE_BINDIR"',
  ];
  const cmds = removals.map((removal) => `fake --times 0 m; fake n; m; ${removal}`);
  const cases = [
    ...cmds,
    { cmd: `fake m; m; rm ${log}`, 'calls.lacks': 'm\n' },
    ...['fake --reset', 'fake --reset m', 'fake m; fake log --clear'].map((undo) => `fake --times 0 m; m; ${undo}`),
  ];
  world.write(suite(Object.fromEntries(cases.map((files, index) => [`${index}-a`, files]))));
  assert.equal(report(world).outcomes, 'FFFFFFF...');
});
