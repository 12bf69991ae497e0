import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report, suite } from '../support/suite.mjs';
import { asEachUser, passes } from '../support/users.mjs';
import { lines } from '../support/ways.mjs';
import { World, needs, until } from '../support/world.mjs';

const PROJECT = {
  'project/notes.txt': 'FIXME\n',
  'project/lint': `#!/bin/sh\ncd "$(dirname "$0")"; grep -rl --include='*.txt' FIXME .\n`,
  'project/s/fixtures/f': 'precious\n',
  'project/s/1-a.rnt': lines(
    '-- cmd --',
    'ls -A; find .. -type f -name f; ../../lint; cp -r ../fixtures .; rm fixtures/f; cd ..; pwd',
    '-- out.expected --',
    ...['cmd', 'err.actual', 'exit.expected', 'out.actual', 'out.expected'],
    ...['../fixtures/f', './notes.txt', '$RNT_SUITE'],
  ),
};

test("a case file's .. is its suite, and its directory holds only the case", (t) => {
  const world = new World(t);
  world.write({ ...PROJECT, 'project/s/2-b.rnt': '-- cmd --\nmv ../../notes.txt ../../moved; test ! -e ../1-a\n' });
  assert.equal(
    world.ok('rnt --strict project/s >/dev/null; cd project; find . | sort | xargs'),
    '. ./lint ./moved ./s ./s/1-a.rnt ./s/2-b.rnt ./s/fixtures ./s/fixtures/f\n',
  );
});

asEachUser({
  'a case file in a read-only suite sees the same'(world) {
    world.write(PROJECT);
    const inside = 'mount --bind project project; mount -o remount,bind,ro project; rnt --strict project/s';
    assert.match(passes(world, `unshare -rm sh -ec '${inside}; rnt --coverage project/lint project/s'`), /3\/3 100%/);
  },

  'and what lies beside its repository'(world) {
    world.write({
      beside: 'a\n',
      'p/.git/HEAD': '',
      'p/s/1-a.rnt': '-- cmd --\ncat ../../../beside\n-- out.expected --\na\n',
    });
    passes(world, `unshare -rm sh -ec 'mount --bind p p; mount -o remount,bind,ro p; rnt --strict p/s'`);
  },
});

test(
  "what a killed run leaves is no case, is not in git's status, and goes with the next run",
  needs('git'),
  async (t) => {
    const world = new World(t);
    world.write({
      's/1-a.rnt': '-- cmd --\n[ -z "$1" ] || { echo $$ >"$1"; exec sleep 999; }\ngit init -q; git add cmd\n',
      's/.gitignore': 'mine\n',
      ...suite({ '2-b': ':' }),
    });
    world.ok('git init -q; git add .; echo own >>.git/info/exclude');
    const state = () => world.ok('git status --porcelain; rnt --list s');
    const [before, excludes] = [state(), world.read('.git/info/exclude')];
    const run = world.start(`exec rnt s ${world.top}/pid`);
    await until('the case runs', () => world.has('../pid') && world.read('../pid'));
    assert.equal(state(), before);
    world.ok('rnt s/2-b; test -d s/1-a');
    run.kill('SIGKILL');
    process.kill(Number(world.read('../pid')), 'SIGKILL');
    await run.ended;
    assert.deepEqual([state(), world.has('s/1-a/cmd')], [before, true]);
    assert.equal(world.ok('rnt s/2-b; ls -A s | xargs'), '.gitignore 1-a.rnt 2-b\n');
    world.ok('rnt s/1-a.rnt 2>/dev/null');
    assert.deepEqual([state(), world.read('.git/info/exclude')], [before, excludes]);
  },
);

/** Runs the suite s, and kills rnt and its case once that has written s/pid. */
async function killRun(world) {
  const run = world.start('exec rnt s');
  await until('the case runs', () => world.has('s/pid') && world.read('s/pid'));
  run.kill('SIGKILL');
  process.kill(Number(world.read('s/pid')), 'SIGKILL');
  await run.ended;
}

test('a directory that the user makes in the place of a leftover is theirs, and a copied leftover is refused', async (t) => {
  const world = new World(t);
  world.write({ 's/1-a.rnt': '-- cmd --\n[ -e ../go ] || { echo $$ >../pid; exec sleep 999; }\n' });
  await killRun(world);
  assert.match(world.sh('cp -r s copy; rnt copy').err, /was copied with .*; remove \.rnt-unpacked-\w+ 1-a\n/);
  world.ok('rm -r s/1-a; sleep 0.05; : >s/go');
  world.write(suite({ '1-a': 'exit 1' }));
  assert.deepEqual([report(world).outcomes, world.read('s/1-a/cmd')], ['F.', 'exit 1']);
});

test("runs of one suite at once, and --watch, do not take each other's unpacked cases for cases", async (t) => {
  const world = new World(t);
  for (let index = 10; index < 40; index++) world.write({ [`s/${index}-a.rnt`]: '-- cmd --\n' });
  const watcher = world.start('exec rnt --watch s');
  await until('the first run is over', () => watcher.err.includes('watching'));
  const runs = [1, 2, 3].map(() => world.start('for n in 1 2 3; do rnt s; done'));
  await Promise.all(runs.map(({ ended }) => ended));
  for (const { out } of runs) assert.equal(out, `${'.'.repeat(30)}\n\ntests: 30 failed: 0\n`.repeat(3));
  assert.doesNotMatch(watcher.err, /changed/);
});

test('a leftover in which the user has made a case is theirs, and one that only lost its file is not', async (t) => {
  const edits = {
    'echo "exit 1" >s/1-a/cmd': 'F.',
    'rm s/1-a.rnt; echo a >s/1-a/out.expected': 'F',
    'mv s/1-a.rnt s/2-a.rnt': '.',
  };
  for (const [edit, outcomes] of Object.entries(edits)) {
    const world = new World(t);
    world.write({ 's/1-a.rnt': '-- cmd --\n[ -e ../go ] || { : >own; echo $$ >../pid; exec sleep 999; }\n' });
    await killRun(world);
    world.ok(`sleep 0.05; : >s/go; ${edit}`);
    assert.deepEqual([report(world).outcomes, world.has('s/1-a/cmd')], [outcomes, outcomes !== '.'], edit);
  }
});
