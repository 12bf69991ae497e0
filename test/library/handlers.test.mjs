import assert from 'node:assert/strict';
import { execFile, spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { createFakes } from 'fake-rnt';
import { root } from '../support/install.mjs';
import { SHELLS, interpreter, lines } from '../support/ways.mjs';
import { THOROUGH, World, isRunning, needs, until } from '../support/world.mjs';

async function make(t, isServed) {
  const world = new World(t);
  const broker = isServed && (await world.serve());
  const fakes = await createFakes({ env: world.env });
  t.after(() => fakes.dispose());
  const run = (script) =>
    new Promise((resolve) =>
      execFile(
        '/bin/sh',
        ['-c', `exec 2>&1; ${script}`],
        { env: fakes.env, encoding: 'latin1', maxBuffer: Infinity },
        (_, out) => resolve(out),
      ),
    );
  return { world, broker, fakes, run };
}

for (const isServed of [false, true]) {
  const way = isServed ? 'a running broker' : 'no running broker';

  test(`a handler gets the call, keeps state and answers with any bytes (${way})`, async (t) => {
    const { fakes, run } = await make(t, isServed);
    const seen = [];
    const handler = async (call) =>
      [{ stdout: Uint8Array.of(0, 255), stderr: 'é', exit: 3 }, undefined, { stdout: 'x'.repeat(1e6) }][
        seen.push(call) - 1
      ];
    await fakes.define(['m'], { prefix: true, stdin: true, env: ['A'], times: 4, handler });
    assert.equal(
      await run(`echo in | A=1 m "$(printf '\\377')"; echo $?; exec </dev/null; m; echo $?; m | wc -c | xargs`),
      lines('\0\xff\xc3\xa93', 0, 1000000),
    );
    await fakes.define(['m'], { prefix: true, next: true, stdout: 'fixed' });
    assert.equal(await run('m </dev/null'), 'fixed');
    assert.deepEqual(seen, fakes.calls().slice(0, 3));
    assert.deepEqual([seen[0].args, seen[0].stdin, seen[0].env], [['\udcff'], 'in\n', { A: '1' }]);
    await fakes.verify();
  });

  test(`a handler that throws or returns nonsense fails its call and verify (${way})`, async (t) => {
    const { fakes, run } = await make(t, isServed);
    const error = new RangeError('no such\x1b pod');
    await fakes.define(['m'], { handler: () => Promise.reject(error) });
    assert.equal(await run('m; echo $?'), lines('fake: error: the handler of m failed: no such\\033 pod', 100));
    await assert.rejects(fakes.verify(), (thrown) => thrown === error);
    for (const answer of ['text', { out: 'x' }, { exit: 256 }, { stdout: 5 }, new Error('x'), new Map()]) {
      await fakes.reset('m');
      await fakes.verify();
      await fakes.define(['m'], { handler: () => answer });
      assert.equal(await run('m 2>/dev/null; echo $?'), '100\n');
      await assert.rejects(fakes.verify(), TypeError);
    }
    await assert.rejects(fakes.define(['m'], { passThrough: 'false' }), /passThrough/);
    await assert.rejects(fakes.define(['m'], { handler: () => {}, exit: 1 }), /-x cannot be used with --handler/);
  });
}

test(
  'more calls than the broker has slots can wait on one another, and for longer than its patience',
  THOROUGH,
  async (t) => {
    const { fakes, run } = await make(t, true);
    let [count, open] = [0];
    const gate = new Promise((resolve) => (open = resolve));
    const handler = async ({ args }) => {
      if (++count === 80) open(sleep(4000));
      await gate;
      return { stdout: args[0] };
    };
    await fakes.define(['m'], { prefix: true, handler });
    assert.equal(
      await run('for n in $(seq 80); do [ "$(m $n)" = $n ] && echo right & done; wait'),
      'right\n'.repeat(80),
    );
  },
);

test('a blocked event loop fails the call by name, and the handler does not run afterwards', async (t) => {
  const { fakes, run } = await make(t, false);
  let count = 0;
  await fakes.define(['m'], { handler: () => ({ stdout: `${++count}` }) });
  const { status, stderr } = spawnSync('m', { env: fakes.env, encoding: 'utf8' });
  assert.deepEqual([status, /event loop is blocked, as by execFileSync/.test(stderr)], [100, true]);
  assert.equal(await run('m'), '1');
  await assert.rejects(fakes.verify(), /m # error: its handler failed: .* blocked/);
});

test('when the broker dies, a waiting call and a later one say so, and definitions go on', async (t) => {
  const { fakes, run, broker } = await make(t, true);
  await fakes.define(['m'], { handler: () => new Promise(() => broker.kill('SIGKILL')) });
  assert.match(
    await run('m; echo $?; m; echo $?'),
    /^(fake: error: the handler of m failed: the broker has gone.*\n100\n){2}$/,
  );
  await assert.rejects(fakes.verify(), /the broker has gone/);
  await fakes.define(['plain'], { stdout: 'one ' });
  await fakes.define(['m'], { handler: () => ({ stdout: 'two' }) });
  assert.equal(await run('plain; m'), 'one two');
});

for (const shell of SHELLS) {
  test(`a call whose owner has gone says so, under ${shell}`, needs(shell), async (t) => {
    const world = new World(t);
    const { FAKE_SHELL } = interpreter(world.top, shell);
    await world.serve();
    const { out } = world.sh('fake --handler nobody m; m 2>&1; echo $?; fake log', { FAKE_SHELL });
    assert.match(out, /^fake: error: the handler of m failed: its owner has gone.*\n100\nm # error: .*\n$/);
  });
}

for (const ending of ['', 'process.kill(process.pid, "SIGKILL")']) {
  test(`a set that is never disposed of holds nothing and leaves nothing${ending && ', though killed'}`, async (t) => {
    const world = new World(t);
    world.write({
      'forgets.cjs': `require('${root}').createFakes().then(async (fakes) => {
        await fakes.define(['m'], { handler: () => ({ stdout: 'hi' }) });
        require('node:child_process').exec('m; echo; ps -o pid= --ppid ' + process.pid, { env: fakes.env }, (_, out) => {
          require('node:fs').writeSync(1, out); ${ending} }) })`,
    });
    const [greeting, ...children] = world.sh('exec node forgets.cjs').out.trim().split(/\s+/);
    assert.deepEqual([greeting, children.length >= 2], ['hi', true]);
    await until('all has gone', () => world.ok('ls -A "$TMPDIR"') === '' && !children.some(isRunning));
  });
}

test('a running broker gets the definitions, in the order of asking', async (t) => {
  const { world, fakes, run } = await make(t, true);
  await Promise.all([1, 2, 3].map((step) => fakes.define(['m'], { stdout: `${step}`, next: step > 1 })));
  assert.deepEqual([world.status().bindirPaths, await run('m; m; m')], [[fakes.dir], '123']);
  await fakes[Symbol.asyncDispose]();
  assert.equal(world.has(fakes.dir), false);
});
