import assert from 'node:assert/strict';
import fs from 'node:fs';
import { root } from './install.mjs';

/** The main job, with nothing of this checkout on PATH. */
export function assertWorks(world, commands) {
  world.env.PATH = world.env.PATH.replace(`${root}/bin`, commands);
  assert.match(
    world.ok('command -v fake; fake --version; rnt --version'),
    new RegExp(`^${commands}/fake\nfake .*\nrnt `),
  );
  fs.cpSync(`${root}/examples`, `${world.dir}/examples`, { recursive: true });
  const job = 'rnt examples/release/tests; fake --reset; fake --glob --out hi m "*"; m "a b"; fake log';
  const served = world.ok(`fake serve --detach; ${job}`);
  assert.equal(served, "...\n\ntests: 3 failed: 0\nhi\nm 'a b'\n");
  assert.equal(world.status().calls, 15);
  assert.equal(world.ok(`fake serve --stop; ${job}`), served);
}
