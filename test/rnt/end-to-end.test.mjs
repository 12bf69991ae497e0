import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { World } from '../support/world.mjs';

test('the suite in test/end-to-end passes', (t) => {
  const world = new World(t);
  fs.cpSync(new URL('../end-to-end', import.meta.url), `${world.dir}/s`, { recursive: true });
  const count = fs.readdirSync(`${world.dir}/s`).filter((name) => /^\d/.test(name)).length;
  assert.equal(world.sh('rnt -j auto --timeout 100 s').out, `${'.'.repeat(count)}\n\ntests: ${count} failed: 0\n`);
});
