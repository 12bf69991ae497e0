import assert from 'node:assert/strict';
import { test } from 'node:test';
import { copySources, npm, root } from '../support/install.mjs';
import { assertWorks } from '../support/main-job.mjs';
import { World, needs } from '../support/world.mjs';

// Each of these builds the package anew, which takes too long for `npm test`.

function repositoryUrl(world) {
  copySources(`${world.top}/repository`);
  world.ok('cd ../repository; git init -q; git add .; git -c user.name=t -c user.email=t@example.com commit -qm all');
  return `git+file://${world.top}/repository`;
}

test('it works when installed globally from a git URL', needs('git'), (t) => {
  const world = new World(t);
  npm(world.dir, 'install', '--global', '--prefix', `${world.top}/prefix`, repositoryUrl(world));
  assertWorks(world, `${world.top}/prefix/bin`);
});

test('it works, library and types too, when a project installs it from a git URL', needs('git'), (t) => {
  const world = new World(t);
  world.write({ 'package.json': '{}' });
  npm(world.dir, 'install', repositoryUrl(world));
  assertWorks(world, `${world.dir}/node_modules/.bin`);
  assert.match(world.ok('node --test examples/library/*.test.mjs'), /pass 2\n/);

  world.write({
    'use.mts': "import { createFakes } from 'fake-rnt';\nawait (await createFakes()).define(['m'], { exit: 'one' });\n",
  });
  const { out } = world.sh(`'${root}/node_modules/.bin/tsc' --noEmit --strict --module nodenext use.mts`);
  assert.match(out, /^use.mts\(2,\d+\): error TS2322: Type 'string' is not assignable to type 'number'.\n$/);
});
