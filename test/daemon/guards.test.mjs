import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { test } from 'node:test';
import { root } from '../support/install.mjs';
import { lines } from '../support/ways.mjs';
import { AS_ROOT, HANG_MS, THOROUGH, World } from '../support/world.mjs';

/** A user with no account, whom no other test run shares. It gets a copy of the package that it can read. */
function secondUser(world) {
  const uid = 2_000_000 + process.pid;
  const home = `${world.top}/other`;
  const copied = ['bin', 'dist', 'src', 'package.json'];
  for (const name of copied) fs.cpSync(`${root}/${name}`, `${home}/package/${name}`, { recursive: true });
  spawnSync('cp', ['-RL', `${root}/node_modules`, process.execPath, `${home}/package`]);
  fs.chownSync(home, uid, uid);
  fs.chmodSync(world.top, 0o755);
  const sh = (script, env) => {
    const PATH = `${home}/bin:${home}/package/bin:${home}/package:/usr/bin:/bin`;
    const options = {
      uid,
      gid: uid,
      cwd: home,
      env: { PATH, FAKE_BINDIR: `${home}/bin`, ...env },
      encoding: 'utf8',
      timeout: HANG_MS,
    };
    return spawnSync('/bin/sh', ['-c', `exec 2>&1; ${script}`], options).stdout;
  };
  return { uid, home, sh };
}

test('a second user', { skip: AS_ROOT.skip || THOROUGH.skip }, async (t) => {
  const world = new World(t);
  const other = secondUser(world);
  await world.serve();
  const ours = { FAKE_BROKER: world.env.FAKE_BROKER };

  await t.test('gets answers from our fakes, but not into our broker or our log', () => {
    world.ok('fake -c --out hi m; fake --glob --out glob n "*"; m secret');
    assert.equal(other.sh(`${world.bindir}/m; ${world.bindir}/n x`, ours), lines('hi', 'glob'));
    assert.equal(world.status().calls, 1);
    assert.match(other.sh('fake log', { FAKE_BINDIR: world.bindir }), /^fake: error: permission denied/);
    assert.match(other.sh('ls "$FAKE_BROKER"', ours), /Permission denied/);
    for (const option of ['--detach', '--status', '--stop'])
      assert.match(other.sh(`fake serve ${option}`, ours), /is owned by another user \(uid 0\)/);
  });

  await t.test('has a default broker that no variable moves, and that we do not use', (t) => {
    const directory = `/tmp/fake-rnt-broker-${other.uid}`;
    t.after(() => {
      other.sh('fake serve --stop');
      fs.rmSync(directory, { recursive: true, force: true });
    });
    assert.equal(other.sh('fake serve --detach', { TMPDIR: other.home }), '');
    assert.equal(other.sh('FAKE_NODE=/bin/false fake --out theirs m; m', { HOME: '/' }), 'theirs\n');
    assert.equal(world.ok('fake --out mine k; k', { FAKE_BROKER: directory }), 'mine\n');
    assert.match(other.sh('fake serve --status'), /rules: 1\ncalls: 1\n/);
    assert.match(world.sh('fake serve', { FAKE_BROKER: directory }).err, /is owned by another user/);
  });

  await t.test('keeps a log that root was first to write', () => {
    other.sh('fake log --clear; fake -c first');
    world.ok(`${other.home}/bin/first "$(seq 2)"`);
    assert.equal(other.sh('first again; fake log'), lines("first $'1\\n2'", 'first again'));
  });

  await t.test('runs a case that leaves its directories read-only', () => {
    const cmd = 'fake m; mkdir -p $RNT_TMP/a/b; chmod -R a-w $FAKE_BINDIR; chmod 0 $RNT_TMP/a; m';
    const script = `mkdir -p s/1-a tmp; echo '${cmd}' >s/1-a/cmd; echo 0 >s/1-a/exit.expected; TMPDIR=$PWD/tmp rnt s; ls tmp`;
    assert.match(other.sh(script), /^\.\n\ntests: 1 failed: 0\nrnt: warning: .* made read-only, and lacks 1 call.*\n$/);
  });

  await t.test('gets answers from a read-only bindir', () => {
    assert.equal(
      other.sh('fake --reset; fake --out hi --stdin m; chmod -R a-w bin; m </dev/null; echo $?'),
      lines('hi', 0),
    );
  });

  await t.test('is told when --verify cannot count, or cannot read a rule', () => {
    const verify = (damage) =>
      other.sh(`export FAKE_BINDIR=$(mktemp -d -p "$PWD"); fake --times 0 m; ${damage}; fake --verify`);
    assert.match(verify('chmod a-w $FAKE_BINDIR; $FAKE_BINDIR/m'), /the log cannot be written/);
    assert.match(
      verify('fake m; chmod a-w $FAKE_BINDIR; $FAKE_BINDIR/m other 2>/dev/null'),
      /the log cannot be written/,
    );
    assert.match(verify('$FAKE_BINDIR/m; chmod 0 $FAKE_BINDIR/.m'), /permission denied/);
  });

  await t.test('runs fakes and cases under a umask that denies the owner', () => {
    const script = `echo 'fake --out hi m; m >"$RNT_TMP/f"' >s/1-a/cmd; umask 177; rnt s; FAKE_BINDIR=$PWD/a/b; echo hi | fake -o m; a/b/m`;
    assert.equal(other.sh(script), '.\n\ntests: 1 failed: 0\nhi\n');
  });
});

test('a directory that others can write is not used, and fake serve says why', async (t) => {
  const world = new World(t);
  const broker = await world.serve();
  fs.chmodSync(world.env.FAKE_BROKER, 0o777);
  assert.equal(world.ok('fake --out hi m; m'), 'hi\n');
  assert.equal(JSON.parse(world.ok('fake log --json')).time, undefined);
  await broker.ended;
  assert.match(world.sh('fake serve').err, /can be written by other users \(mode 777\)/);
  assert.match(world.sh('ln -s "$TMPDIR" link; FAKE_BROKER=link fake serve').err, /is a symbolic link/);
});
