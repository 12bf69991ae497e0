import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { root } from '../support/install.mjs';
import { World } from '../support/world.mjs';

test('bytecode is used only by the very Node that made it, and is never needed', (t) => {
  const world = new World(t);
  for (const name of ['bin', 'dist', 'src', 'package.json'])
    fs.cpSync(`${root}/${name}`, `${world.dir}/${name}`, { recursive: true });
  // V8 checks only the length of the source, so the greeting tells which of the two ran.
  const code = 'dist/bundle/fake.code.js';
  world.write({ [code]: world.read(code).replace('fake (fake-rnt)', 'FAKE (fake-rnt)') });
  const greeting = (env) => world.ok('bin/fake --version', env).slice(0, 4);

  assert.equal(greeting(), 'fake');
  world.ok(`cp '${process.execPath}' other-node`);
  assert.equal(greeting({ FAKE_NODE: `${world.dir}/other-node` }), 'FAKE');
  world.ok('rm dist/bundle/fake.cache');
  assert.equal(greeting(), 'FAKE');
});
