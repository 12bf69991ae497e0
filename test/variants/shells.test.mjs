import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { asDirectory, asFile } from '../support/cases.mjs';
import { poorWorld } from '../support/poor.mjs';
import { report } from '../support/suite.mjs';
import { World, needs, which } from '../support/world.mjs';

const NAMES = ['dash', 'bash', 'busybox sh', 'zsh'].filter((name) => which(name.split(' ')[0]));
const SHELLS = `--shells '${NAMES.join()}'`;

/** Prints the shell that runs it. */
const TELL =
  'echo "${ZSH_VERSION:+zsh}${BASH_VERSION:+bash}$(command -v let >/dev/null && [ -z "$ZSH_VERSION$BASH_VERSION" ] && echo busybox sh)" | sed "s/^$/dash/"';

const is = (command, wanted = '$RNT_SHELL') => `[ "$(${command})" = "${wanted}" ] || echo 'not reached: ${command}'\n`;

const PROJECT = {
  'tell.txt': TELL,
  'bin/plain': `#!/bin/sh\n${TELL}\n`,
  'bin/by-env': `#!/usr/bin/env sh\n${TELL}\n`,
  'bin/strict': '#!/bin/sh -e\nfalse\necho went on\n',
  'bin/in-bash': `#!/bin/bash\n${TELL}\n`,
};

function eitherWay(newWorld, options) {
  test("each shell reaches cmd, the project's scripts for sh, and sh on PATH", (t) => {
    const world = newWorld(t);
    const reaching = [
      '. ../../tell.txt',
      'sh ../../tell.txt',
      '../../bin/plain',
      '../../bin/by-env',
      'env -i ../../bin/plain',
      './own',
    ];
    const cmd = [
      ...reaching.map((command) => is(command)),
      is('../../bin/strict', ''),
      is('../../bin/in-bash', 'bash'),
      'head -n 1 ../../bin/by-env\n',
    ].join('');
    const files = { cmd, own: PROJECT['bin/plain'], 'out.expected': '#!/usr/bin/env sh\n' };
    world.write({ ...PROJECT, 's/1-a.rnt': asFile(files), ...asDirectory('s/2-b', files) });
    for (const more of options) {
      const { outcomes, cases } = report(world, `${SHELLS} ${more} s`);
      assert.equal(outcomes, '..'.repeat(NAMES.length), more + JSON.stringify(cases));
    }
    assert.equal(world.read('bin/plain'), PROJECT['bin/plain']);
  });

  test('equal failures are shown once, --failed knows their shells, and --update wants one text for all', (t) => {
    const world = newWorld(t);
    world.write({
      'run.sh': '#!/bin/sh\n[[ a ]] 2>/dev/null && echo yes\n',
      's/1-a.rnt': '-- cmd --\n../../run.sh; :\n',
    });
    const shells = "--shells 'bash,dash,bash -u'";
    assert.match(
      world.sh(`rnt ${shells} s`).out,
      /^F\.F\n\nFAIL s\/1-a.rnt \[bash\]\nFAIL s\/1-a.rnt \[bash -u\]\n\n[^F]*\+yes\n\ntests: 3 failed: 2\n$/,
    );
    assert.equal(world.ok(`rnt ${shells} --failed --list s`), 's/1-a.rnt [bash]\ns/1-a.rnt [bash -u]\n');
    assert.match(
      world.sh(`rnt ${shells} --update s`).out,
      /\[bash\] \[bash -u\] would have 1 line\n.*\[dash\] would have 0 lines/,
    );
    world.ok("rnt --shells 'bash,bash -u' --update s");
    assert.equal(world.ok('tail -n 2 s/*'), '-- out.expected --\nyes\n');
  });
}

describe('--shells, with mounts', needs('namespaces'), () =>
  eitherWay((t) => new World(t), ['-j 2 --coverage bin', '--isolate --sandbox --allow @text']),
);
describe('--shells, in a copy', needs('dash'), () => eitherWay(poorWorld, ['-j 2 --sandbox --allow @text']));

test('a shell that is missing is an error before anything runs, and a case may keep its own --shell', (t) => {
  const world = new World(t);
  world.write({
    ...PROJECT,
    's/1-a.rnt': asFile({ cmd: `: >../../ran\n${is('. ../../tell.txt', 'bash')}`, 'rnt.options': '--shell bash\n' }),
  });
  assert.match(world.sh('rnt --shells dash,nosh s').err, /no such shell: "nosh"/);
  assert.match(world.sh("rnt --shells 'bash dash' s").err, /commas between/);
  assert.match(world.sh("rnt --shells 'dash,bash -n' s").err, /"bash -n" does not run sh code/);
  assert.match(world.sh('rnt --shells dash --shells bash s').err, /give --shells once/);
  assert.equal(world.has('ran'), false);
  assert.equal(report(world, '--shells dash s').outcomes, '.');
});

test('--failed wants the shell under which a case failed, since a pass under another would hide that', (t) => {
  const world = new World(t);
  world.write({ ...PROJECT, 's/1-a.rnt': asFile({ cmd: is('../../bin/plain', 'dash') }) });
  assert.equal(report(world, '--shells dash,bash s').outcomes, '.F');
  for (const options of ['', '--shells dash'])
    assert.match(world.sh(`rnt --failed ${options} s`).err, /s\/1-a.rnt failed under "bash"; give that to --shells/);
  assert.equal(report(world, '--failed --shells bash s').outcomes, 'F');
});

test("--update writes nothing that may rest on a script's other first line", (t) => {
  const world = new World(t);
  const text = asFile({ cmd: 'wc -c <../../bin/plain\n' });
  world.write({ ...PROJECT, 's/1-a.rnt': text });
  assert.match(world.sh('rnt --shells dash --update s').out, /nothing was written .* seems to read a script/);
  assert.equal(world.read('s/1-a.rnt'), text);
});
