import assert from 'node:assert/strict';
import { test } from 'node:test';
import { installTarball } from '../support/install.mjs';
import { assertWorks } from '../support/main-job.mjs';
import { World } from '../support/world.mjs';

test("it works when installed from npm pack's tarball", (t) => {
  const world = new World(t);
  assertWorks(world, installTarball(world.top));
  const installed = `${world.top}/prefix/lib/node_modules/fake-rnt`;
  assert.equal(
    world.ok(`SHELL=/bin/sh sh ${installed}/bin/run-tests.sh examples/backup/tests`),
    '.\n\ntests: 1 failed: 0\n',
  );
  for (const file of ['share/man/rnt.1', 'share/bash/fake', 'share/zsh/_rnt'])
    assert.ok(world.has(`${installed}/${file}`), file);
});
