import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { root } from '../support/install.mjs';
import { World } from '../support/world.mjs';

test('bytecode is used only by the very Node that made it, and is never needed', (t) => {
  const world = new World(t);
  for (const name of ['bin', 'dist', 'src', 'package.json'])
    fs.cpSync(`${root}/${name}`, `${world.dir}/${name}`, { recursive: true });
  // V8 checks only the length of the source, so the comment in a backend tells which of the two ran.
  const code = 'dist/bundle/fake.code.js';
  world.write({ [code]: world.read(code).replace('# first step', '# FIRST step') });
  const comment = (env) => /# (\w+) step/.exec(world.ok('bin/fake m; cat "$(bin/fake -w m)"', env))[1];

  assert.equal(comment(), 'first');
  world.ok(`cp '${process.execPath}' other-node`);
  assert.equal(comment({ FAKE_NODE: `${world.dir}/other-node` }), 'FIRST');
  world.ok('rm dist/bundle/fake.cache');
  assert.equal(comment(), 'FIRST');
});
