import assert from 'node:assert/strict';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { Client } from 'undici';
import { World } from '../support/world.mjs';

test('the control API gives rules and calls, refuses bad requests, and stops the broker', async (t) => {
  const world = new World(t);
  const broker = await world.serve();
  const socketPath = `${world.env.FAKE_BROKER}/control.sock`;
  const client = new Client('http://localhost', { socketPath });
  t.after(() => client.destroy());
  const ask = async (path, options) => {
    const { statusCode, body } = await client.request({ method: 'GET', path, ...options });
    return [statusCode, await body.text()];
  };
  world.ok('fake -c --times 1.. m; m a; m b');

  assert.deepEqual(await ask(`/v1/rules?bindir=${world.bindir}`).then(([, body]) => JSON.parse(body)), [
    JSON.parse(world.ok('fake --list --json')),
  ]);
  assert.deepEqual(await ask(`/v1/calls?bindir=${world.bindir}&prefix=m&prefix=b`), [
    200,
    world.ok('fake log --json m b'),
  ]);
  assert.match((await ask('/v1/calls?bindir=relative')).join(), /^400,.*querystring\/bindir/);
  for (const route of ['calls', 'rules'])
    assert.match((await ask(`/v1/${route}?bindir=${world.bindir}&prefx=m`)).join(), /^400,.*unknown key .*prefx/);
  assert.equal((await ask('/v1/nothing'))[0], 404);

  const raw = (bytes) => text(net.connect(socketPath).end(bytes));
  assert.match(await raw('\0garbage\r\n\r\n'), /^HTTP\/1.1 400/);
  assert.match(
    await raw('POST /v1/stop HTTP/1.1\r\nHost: x\r\nContent-Type: text/plain\r\nContent-Length: 9999999\r\n\r\n'),
    /^HTTP\/1.1 413/,
  );

  assert.equal(world.status().calls, 2);
  assert.deepEqual(await ask('/v1/stop', { method: 'POST' }), [200, `{"pid":${broker.pid}}`]);
  assert.deepEqual(await broker.ended, [0, null]);
});
