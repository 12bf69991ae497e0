import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { PipeClient, request } from '../support/pipe-client.mjs';
import { everyWay, lines, sh } from '../support/ways.mjs';
import { World, until } from '../support/world.mjs';

const pipesOf = (world) => `${world.env.FAKE_BROKER}/pipes-1`;
const locks = (world) => fs.readdirSync(pipesOf(world)).filter((name) => name.endsWith('.lock'));

async function served(t) {
  const world = new World(t);
  const broker = await world.serve();
  world.ok('fake --out right m');
  return { world, broker };
}

async function assertStillServes(world) {
  await until('every slot is free', () => locks(world).length === 0);
  const before = world.status().calls;
  assert.equal(world.ok('for n in $(seq 64); do m; done'), 'right\n'.repeat(64));
  assert.equal(world.status().calls, before + 64);
}

test('slots come back from shims that died at any point, and no stale reply reaches a call', async (t) => {
  const { world } = await served(t);
  world.ok('fake --out wrong m other');
  const whole = request('call', world.bindir, 'm', 'other');
  for (let slot = 0; slot < 64; slot++) {
    fs.writeFileSync(`${pipesOf(world)}/${slot}.lock`, '');
    fs.writeFileSync(
      `${pipesOf(world)}/${slot}.req`,
      ['', whole.slice(0, 20), whole, `${whole}`.slice(0, -1)][slot % 4],
    );
  }
  assert.equal(world.ok('m'), 'right\n', 'with all slots busy, a call falls back');
  await assertStillServes(world);
});

test('garbage and oversized requests are refused, and the broker goes on', async (t) => {
  const { world, broker } = await served(t);
  const client = new PipeClient(world.env.FAKE_BROKER);
  for (const bytes of [
    'x'.repeat(100),
    request('dance'),
    `${request('call', '/', 'm')}extra`,
    request('call', '/', 'm', 'x'.repeat(9 << 20)),
  ]) {
    assert.equal(client.send(bytes), '');
  }
  assert.equal(client.ask('call', 'relative', '../m'), 'decline::');
  assert.equal(client.ask('command'), 'decline::');
  await until('the cause is logged', () => broker.err.includes('refused: a request is over 8388608 bytes'));
  await assertStillServes(world);

  for (let slot = 0; slot < 64; slot++)
    fs.writeFileSync(`${pipesOf(world)}/${slot}.req`, slot % 2 ? 'junk' : 'fake-rnt/1\x001\x00999\x00');
  assert.equal(world.ok('for n in 1 2 3 4; do m & done; wait'), 'right\n'.repeat(4));
});

test('a slow pattern is left to its own caller', async (t) => {
  const { world, broker } = await served(t);
  world.ok(sh`fake --regex slow '(0+)+\1'`);
  const client = new PipeClient(world.env.FAKE_BROKER);
  assert.equal(client.ask('call', world.bindir, 'slow', `${'0'.repeat(60)}.`), 'decline::');
  assert.match(client.ask('call', world.bindir, 'm'), /^\d+:0-:$/);
  await until('the cause is logged', () => broker.err.includes('a slow pattern'));
});

test('a command with more rules than the broker keeps is answered from disk', async (t) => {
  const { world, broker } = await served(t);
  world.ok('fake --out big huge');
  fs.appendFileSync(`${world.bindir}/.huge/.index`, `1-/GONE/impl: ${'x'.repeat(1 << 20)}:\n`.repeat(17));
  assert.equal(world.ok('huge; huge; m'), lines('big', 'big', 'right'));
  await until('the cause is logged', () => broker.err.includes('index is over 16777216 bytes'));
});

test('a definition keeps its stdin when the broker dies while that is being read', async (t) => {
  const { world, broker } = await served(t);
  const definition = world.start('exec fake --then -o m');
  definition.stdin.write('first half, ');
  await until('the launcher spools', () => fs.readdirSync(`${world.env.FAKE_BROKER}/spool`).length > 0);
  broker.kill('SIGKILL');
  await broker.ended;
  definition.stdin.end('second half\n');
  assert.deepEqual(await definition.ended, [0, null]);
  assert.equal(world.ok('m; m; ls "$FAKE_BROKER/spool"'), lines('right', 'first half, second half'));
});

test('a step is added once when the broker dies between adding it and saying so', async (t) => {
  const { world } = await served(t);
  const fields = [
    `spool=${world.env.FAKE_BROKER}/spool/ticket`,
    'PWD=/',
    `FAKE_BINDIR=${world.bindir}`,
    '--',
    '--then',
    'm',
  ];
  assert.equal(new PipeClient(world.env.FAKE_BROKER).ask('command', ...fields), 'exit:0:::');
  // What the launcher does on end-of-file.
  world.ok(`node "$(dirname "$(command -v fake)")/../dist/bundle/fake.js" ${fields.join(' ')}`);
  assert.equal(world.ok('fake --list'), 'm # 0 calls, 2 steps\n');
});

test('a lock that a killed definition left is broken', (t) => {
  assert.equal(
    new World(t).ok('fake m; ln -s "$(sh -c \'echo $$\').0" "$FAKE_BINDIR/.m/.lock"; fake --out new m; m'),
    'new\n',
  );
});

everyWay({
  'a call survives a broker that dies while it waits, with a request larger than the pipe': async (world) => {
    world.ok('fake -c --out 1 m; fake -c --then --out 2 m; fake -c --then --out 3 m; fake -c --then --out 4 m; m');
    const own = new World();
    try {
      const broker = await own.serve();
      const env = { FAKE_BROKER: own.env.FAKE_BROKER };
      broker.kill('SIGSTOP');
      const call = world.start('m "$(seq 18000)"', env);
      await until('the call holds a slot', () => locks(own).length > 0);
      broker.kill('SIGKILL');
      await call.ended;
      assert.equal(call.out + call.err + world.ok('m "$(seq 18000)"; fake log --count', env), lines(2, 3, 3));
    } finally {
      await own.dispose();
    }
  },
});
