import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { lines, sh } from '../support/ways.mjs';
import { World, isRunning, needs, until, which } from '../support/world.mjs';

for (const signal of ['SIGINT', 'SIGTERM']) {
  test(`in the foreground it stops cleanly on ${signal}, and logs no arguments`, async (t) => {
    const world = new World(t);
    const broker = await world.serve();
    assert.equal(world.status().pid, broker.pid);
    assert.match(world.sh('fake serve').err, /a broker already runs/);
    world.ok('fake -c m; m secret');
    broker.kill(signal);
    assert.deepEqual(await broker.ended, [0, null]);
    assert.deepEqual(
      broker.err
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).msg),
      ['ready', 'stopped'],
    );
    assert.deepEqual(fs.readdirSync(world.env.FAKE_BROKER), ['spool']);
  });
}

test('--detach holds no descriptor, serves older fakes and many bindirs, and --stop ends it', needs('bash'), (t) => {
  const world = new World(t);
  assert.equal(world.sh('fake serve --status').status, 1);
  world.ok('fake m; FAKE_BINDIR=two fake -c n');
  // This returns only when every copy of the pipe is closed.
  world.ok(
    `bash -c 'FAKE_BINDIR= fake serve --detach 3>&1 200>&1' | cat; fake serve --detach; env -i "$FAKE_BINDIR/m"; two/n 1; two/n 2`,
  );
  const { pid, bindirs, rules, calls } = world.status();
  assert.deepEqual({ bindirs, rules, calls }, { bindirs: 2, rules: 2, calls: 3 });
  assert.match(world.ok('rm -r two; fake serve --status'), /^bindirs: 1\n.*\nrules: 1\ncalls: 3\n$/m);
  world.ok('fake serve --stop');
  assert.equal(isRunning(pid), false);
  world.ok('fake serve --stop; m');
});

test('brokers started at once, even over the remains of a killed one, become one', (t) => {
  const world = new World(t);
  for (let round = 0; round < 2; round++) {
    world.ok('for n in 1 2 3 4; do fake serve --detach & done; wait');
    const { pid } = world.status();
    const brokers = world
      .ok('sleep 0.5; ps -A -o pid= -o stat= -o args=')
      .split('\n')
      .filter((line) => line.includes(world.env.FAKE_BROKER));
    assert.deepEqual(
      brokers.map((line) => parseInt(line)),
      [pid],
    );
    process.kill(pid, 'SIGKILL');
    assert.equal(world.ok('fake --out hi m; m'), 'hi\n');
  }
});

test('with a broker nothing starts Node, and a plain call forks nothing', needs('strace'), async (t) => {
  const world = new World(t);
  await world.serve();
  world.write({ node: '#!/bin/sh\necho "Node was started" >&2; exit 1\n' });
  const define = sh`echo hi | fake -co m; seq 99999 | fake -o big; fake --regex r '.+'; fake --then --regex r '.+'; r x; fake log; fake --verify; fake --list m`;
  assert.equal(world.ok(define, { FAKE_NODE: `${world.dir}/node` }), lines('r x', 'm [...] # 0 calls'));
  if (world.sh('strace true').status !== 0) return t.skip('strace is not permitted');
  const trace = world.ok(
    sh`fake log --clear; for arg in one "$(seq 999)"; do strace -f -o trace -e trace=process m "$arg"; grep -cE 'fork|clone|execve' trace; done`,
  );
  assert.equal(trace, lines('hi', 1, 'hi', 1));
});

test('a broker ends when its directory is removed', async (t) => {
  const world = new World(t);
  const broker = await world.serve();
  fs.rmSync(world.env.FAKE_BROKER, { recursive: true });
  assert.deepEqual(await broker.ended, [0, null]);
});

test('a directory that is too long for a socket is refused, and fakes work', (t) => {
  const world = new World(t);
  const env = { FAKE_BROKER: `${world.dir}/${'x'.repeat(100)}` };
  assert.match(world.sh('fake serve --detach', env).err, /set FAKE_BROKER to a shorter directory/);
  assert.equal(world.ok('fake --out hi m; m', env), 'hi\n');
});

test('serve -- COMMAND gives a bindir and a broker, cleans up, and exits as COMMAND did', (t) => {
  const world = new World(t, {
    FAKE_BINDIR: '',
    NODE_OPTIONS: '--require=/no/such/file',
    NODE_EXTRA_CA_CERTS: '/no/such.pem',
  });
  world.write({
    script:
      'fake -x 7 m; m; fake serve --status | tail -n 1; printf "%s\\n" "$1" "$NODE_OPTIONS $NODE_EXTRA_CA_CERTS" >&5; cat; m',
  });
  const { out, err, status } = world.sh(sh`echo in | fake serve -- sh script "$(printf '\377')" 5>&1`);
  assert.deepEqual(
    { out, err, status },
    { out: lines('calls: 1', '\xff', '--require=/no/such/file /no/such.pem', 'in'), err: '', status: 7 },
  );
  assert.equal(world.sh(`exec fake serve -- sh -c 'kill -s TERM $$'`).signal, 'SIGTERM');
  assert.equal(world.sh('fake serve -- no-such-command').status, 127);
  assert.equal(
    world.ok(`FAKE_BINDIR=mine fake serve -- sh -c 'fake m; m'; FAKE_BINDIR=mine fake log; ls -A "$TMPDIR"`),
    'm\n',
  );
});

for (const signal of ['SIGTERM', 'SIGKILL']) {
  test(`the private broker goes when serve -- COMMAND gets ${signal}`, async (t) => {
    const world = new World(t);
    const wrapper = world.start(`exec fake serve -- sh -c 'fake serve --status --json >tmp; mv tmp status; exec cat'`);
    await until('the command runs', () => world.has('status'));
    const { pid, directory } = JSON.parse(world.read('status'));
    wrapper.kill(signal);
    wrapper.stdin.end();
    await until('the broker has gone', () => !isRunning(pid) && !world.has(directory));
  });
}

test('where named pipes cannot be made, serve says so and the fallback answers', (t) => {
  const world = new World(t);
  const without = (script) =>
    world.sh(`unshare -rm sh -ec 'mount --bind ${which('false')} ${which('mkfifo')}; ${script}'`);
  if (without(':').status !== 0) return t.skip('mkfifo cannot be hidden here');
  assert.match(without('fake serve --detach').err, /cannot make named pipes/);
  world.write({
    's/1-a/cmd': 'fake --record basename; basename a/b',
    's/1-a/out.expected': 'b\n',
    's/1-a/calls.expected': 'basename a/b\n',
    's/1-a/exit.expected': '0\n',
  });
  assert.equal(without('rnt s').out, '.\n\ntests: 1 failed: 0\n');
});

test('an option that the broker does not know is left to Node, since the broker may be older', async (t) => {
  const world = new World(t);
  await world.serve();
  world.write({ node: '#!/bin/sh\necho asked\n' });
  assert.equal(world.ok('fake m; fake --unheard-of m', { FAKE_NODE: `${world.dir}/node` }), 'asked\n');
});
