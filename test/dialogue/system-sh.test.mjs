import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { DIALOGUES } from '../support/dialogues.mjs';
import { AS_ROOT, World, needs, which } from '../support/world.mjs';

const SOME = ['s/1-silent.rnt', 's/1-interrupt.rnt'];

for (const shell of ['bash', 'zsh', 'mksh']) {
  const skip = needs('namespaces').skip || needs(shell).skip;
  test(`dialogues and updates work where /bin/sh is ${shell}`, { skip }, (t) => {
    const world = new World(t);
    world.write({
      ...Object.fromEntries(SOME.map((name) => [name, DIALOGUES[name]])),
      's/2-env.rnt': '-- cmd --\necho "$ENV"\n-- rnt.dialogue --\n-- out.expected --\n../../env\n',
      env: 'echo sourced\n',
      's/3-race.rnt': '-- cmd --\nfake a; fake b; a & b; wait\n-- calls.expected --\n',
    });
    const asSh = `unshare -rm sh -c 'mount --bind "$0" "$(realpath /bin/sh)" && exec "$@"' ${which(shell)}`;
    assert.match(world.ok(`ENV=../../env ${asSh} rnt --update s`), /tests: 4 failed: 0\n$/);
    assert.match(world.read('s/3-race.rnt'), /\{ \(unordered\)\na\nb\n\} \(unordered\)\n$/);
    assert.match(world.read('s/2-env.rnt'), /expected --\n\.\.\/\.\.\/env\n$/);
  });
}

test(
  'a program beside a mounted file can be faked by its path',
  { skip: AS_ROOT.skip || needs('namespaces').skip },
  (t) => {
    const world = new World(t);
    const bash = fs.realpathSync(which('bash'));
    world.write({ 's/1-a.rnt': `-- cmd --\nfake --out faked ${bash}\n${bash}\n-- out.expected --\nfaked\n` });
    world.ok(`unshare -m sh -c 'mount --bind "$0" "$0" && exec "$@"' "$(realpath ${which('env')})" rnt --isolate s`);
  },
);
