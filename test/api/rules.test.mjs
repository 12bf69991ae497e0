import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { Validator } from '@seriousme/openapi-schema-validator';
import { OPTION_NAMES } from '../../dist/api/definition.js';
import { apiOf } from '../support/api.mjs';
import { root } from '../support/install.mjs';
import { lines, sh } from '../support/ways.mjs';
import { World } from '../support/world.mjs';

async function served(t) {
  const world = new World(t);
  await world.serve();
  const api = apiOf(t, world);
  const post = (route, fields) => api('POST', `/v1/${route}`, { bindir: world.bindir, ...fields });
  return { world, api, post };
}

test('the API defines rules with any bytes, and they are the rules of the command line', async (t) => {
  const { world, post } = await served(t);
  world.write({ large: 'x'.repeat(99999), 'real/n': '#!/bin/sh\necho real\n' });
  const rules = [
    { argv: ['m', '\udcff', { base64: '/g==' }], stdout: { base64: 'AP8K' }, stderr: 'é\udc80', exit: 3, times: 1 },
    { argv: ['m', 'g*'], glob: true, prefix: true, body: 'cat', stdin: true, env: ['A'], chunkSize: 2 },
    { argv: ['m', 'g*'], glob: true, prefix: true, next: true, stdoutFile: `${world.dir}/large` },
    { argv: ['n'], passThrough: true, path: 'real', cwd: world.dir, umask: 0o77 },
  ];
  for (const rule of rules) assert.deepEqual(await post('rules', rule), [204]);
  const { out, err } = world.sh(
    sh`: >large; m "$(printf '\377')" "$(printf '\376')"; echo $?; echo in | m go; m go | wc -c | xargs; n; find ../bin/n -perm -001`,
  );
  assert.deepEqual([out, err], [lines('\0\xff', 3, 'in', 99999, 'real'), '\xc3\xa9\x80']);
  assert.deepEqual(await post('verify'), [200, { ok: true, explanation: '' }]);

  world.sh('m typo');
  assert.deepEqual(await post('verify'), [
    200,
    { ok: false, explanation: Buffer.from(world.sh('fake --verify').err, 'latin1').toString() },
  ]);
  assert.deepEqual([await post('reset', { command: 'm' }), world.ok('fake --list')], [[204], 'n # 1 call\n']);
  assert.deepEqual([await post('reset'), world.ok('ls -A ../bin')], [[204], '']);
});

test("a bad rule gets the command's own message, and nothing is written", async (t) => {
  const { world, post } = await served(t);
  const alike = {
    '-x 300 m': { argv: ['m'], exit: 300 },
    '--times 3..2 m': { argv: ['m'], times: '3..2' },
    '-p -x 1 m': { argv: ['m'], passThrough: true, exit: 1 },
    "--regex m '('": { argv: ['m', '('], regex: true },
    '--then m': { argv: ['m'], next: true },
    'a/b': { argv: ['a/b'] },
    '': { argv: [] },
  };
  for (const [args, rule] of Object.entries(alike)) {
    const [status, { message }] = await post('rules', rule);
    assert.deepEqual([status, `fake: error: ${message}`], [400, world.sh(`fake ${args}`).err.split('\n')[0]]);
  }
  const others = {
    'unknown key "out"': { argv: ['m'], out: 'x' },
    'body/argv must be array': { argv: 'git status' },
    'cannot hold a NUL': { argv: ['m', '\0'] },
    'wants an absolute path': { argv: ['m'], bindir: 'relative' },
    'is a device': { argv: ['m'], stdoutFile: '/dev/zero' },
    'only a shell can pass a descriptor': { argv: ['m'], stdoutFile: '/dev/fd/5' },
    'body/stdout': { argv: ['m'], stdout: { base64: '*' } },
  };
  for (const [cause, rule] of Object.entries(others)) {
    const [status, { message }] = await post('rules', rule);
    assert.ok(status === 400 && message.includes(cause), message);
  }
  assert.equal(world.has(world.bindir), false);
});

test('a long log is verified and reset too', async (t) => {
  const { world, post } = await served(t);
  world.ok('fake --times 9000 m; m');
  const log = `${world.bindir}/.fake-rnt.log`;
  fs.writeFileSync(log, fs.readFileSync(log, 'latin1').repeat(9001), 'latin1');
  assert.match((await post('verify'))[1].explanation, /expected 9000 calls, received 9001/);
  assert.deepEqual([await post('reset'), await post('verify')], [[204], [200, { ok: true, explanation: '' }]]);
});

test('a run that is told wrongly is refused, and its cases count as interrupted', async (t) => {
  const { api } = await served(t);
  const start = JSON.stringify({ event: 'start', id: 1, name: 'a', path: 'a', dir: '/a', bindir: '/none' });
  for (const line of ['junk', '{"event":"end","id":1,"outcome":"fine"}', '{"event":"end","id":2,"outcome":"pass"}'])
    assert.equal((await api('POST', '/v1/runs', `${start}\n${line}\n`, 'application/x-ndjson'))[0], 400, line);
  const known = { name: 'a', path: 'a', dir: '/a', outcome: 'interrupted', pid: 0 };
  assert.deepEqual(await api('GET', '/v1/cases'), [200, { cases: [known], dropped: 0 }]);
  assert.equal((await api('GET', '/v1/log?case=b'))[0], 404);
});

test('the OpenAPI document is valid, and the manual has each of its routes and options', async () => {
  const document = JSON.parse(fs.readFileSync(`${root}/share/openapi.json`, 'utf8'));
  assert.deepEqual(await new Validator().validate(document), { valid: true });
  const routes = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  const manual = fs.readFileSync(`${root}/docs/control-api.md`, 'utf8');
  assert.deepEqual(routes.sort(), manual.match(/(?<=^\| `)[A-Z]+ \/\S+(?=`)/gm).sort());
  const operations = Object.values(document.paths).flatMap(Object.values);
  assert.equal(new Set(operations.map(({ operationId }) => operationId ?? assert.fail())).size, routes.length);
  for (const { operationId, requestBody, parameters, responses } of operations)
    assert.ok((!parameters || responses[400]) && (!requestBody || responses[415]), operationId);
  const { properties } = document.paths['/v1/rules'].post.requestBody.content['application/json'].schema;
  assert.deepEqual(
    OPTION_NAMES.filter((name) => !properties[name]),
    [],
  );
});
