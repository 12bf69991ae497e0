import assert from 'node:assert/strict';
import { test } from 'node:test';
import { remedyFor } from '../../dist/rnt/place/isolate/remedy.js';
import { poorWorld } from '../support/poor.mjs';
import { suite } from '../support/suite.mjs';
import { asEachUser, outcome, passes } from '../support/users.mjs';
import { World, needs } from '../support/world.mjs';

test('a refusal tells the machines apart, each with a command', (t) => {
  const usual = {
    platform: 'linux',
    unshare: 'unshare from util-linux 2.38.1',
    isContainer: false,
    isRestricted: false,
  };
  for (const [machine, remedy] of [
    [{ platform: 'darwin' }, /^macOS .*\n {2}docker run .*$/],
    [{ isContainer: true }, /^Docker .*\n {2}docker run .*--privileged.*$/],
    [{ isRestricted: true }, /^Ubuntu.*\n {2}sudo sysctl .*$/],
    [{ unshare: 'unshare from util-linux 2.34' }, /^.*2\.34, and 2\.36 .*\n {2}docker run .*$/],
    [{ unshare: 'BusyBox v1.36.1' }, /^.*BusyBox.*\n {2}apk add .*$/],
  ])
    assert.match(remedyFor({ ...usual, ...machine }), remedy);
  const world = poorWorld(t);
  world.write(suite({ '1-a': ': >../../ran' }));
  const { status, err } = world.sh('rnt --isolate s');
  assert.deepEqual(
    [status, /cannot make its namespaces.*\n.*\n {2}\w/.test(err), world.has('ran')],
    [2, true, false],
    err,
  );
});

const asRoot = { skip: needs('namespaces').skip || (process.getuid() !== 0 && 'needs root') };

test('it works where /proc and /sys are noatime, or /sys is read-only', asRoot, (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': 'test -d /sys/class -a -d /proc/self' }));
  for (const [proc, sys] of [
    ['noatime', 'noatime'],
    ['strictatime', 'ro'],
  ]) {
    const remount = `mount -o remount,bind,${proc} /proc; mount -o remount,bind,${sys} /sys`;
    assert.match(world.ok(`unshare -m sh -ec '${remount}; exec rnt --isolate s'`), /failed: 0/);
  }
});

asEachUser({
  "process 1's outputs are the case's": (world) => {
    const cmd = 'echo a; echo b >/proc/1/fd/1; echo c >/proc/1/fd/2; kill $$';
    world.write(suite({ '1-a': { cmd, 'out.expected': 'a\nb\n', 'err.expected': 'c\n', 'exit.expected': '143\n' } }));
    passes(world, 'rnt --isolate s');
  },
  "tar of another user's files passes, or gets a note": (world) => {
    world.write(suite({ '1-a': 'cd "$RNT_TMP"; : >f; tar --owner=77 --group=77 -cf a.tar f; tar -xf a.tar' }));
    assert.match(outcome(world, 'rnt --isolate s'), world.uid === 0 ? /status 0\n$/ : /--no-same-owner/);
  },
});
