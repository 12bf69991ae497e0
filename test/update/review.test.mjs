import assert from 'node:assert/strict';
import { test } from 'node:test';
import { World } from '../support/world.mjs';

const caseOf = (cmd, out) => `-- cmd --\n${cmd}\n-- out.expected --\n${out}\n`;

/** Three cases share a change, two have their own, and one passes. */
function suite(t) {
  const world = new World(t);
  world.write({
    ...Object.fromEntries(
      ['a', 'b'].map((x, at) => [`s/${at + 1}-a.rnt`, caseOf(`echo get --retry ${x}`, `get ${x}`)]),
    ),
    's/3-a/cmd': 'echo get --retry c\n',
    's/3-a/exit.expected': '0\n',
    's/3-a/out.expected': 'get c\n',
    's/4-a.rnt': caseOf('echo four', 'old'),
    's/5-a.rnt': `-- rnt.table --\nx\n1\n2\n${caseOf('echo five $x', 'was ${x}')}`,
    's/6-a.rnt': caseOf('echo six', 'six'),
  });
  return world;
}

const failing = (world) => [...new Set(world.sh('rnt s').out.match(/(?<=^FAIL s\/)\d/gm))].join('');

for (const [answers, options, left] of [
  ['y\\ny\\ny\\n', '', ''],
  ['y\\nn\\ny\\n', '--update -j 2', '4'],
  ['n\\nwhat\\nY\\nq\\n', '--shells sh,bash', '1235'],
  ['y\\n', '--faults', '45'],
  ['', '--update', '12345'],
])
  test(`--review ${options} with the answers "${answers}"`, (t) => {
    const world = suite(t);
    const before = world.read('s/4-a.rnt');
    const { status, out, err } = world.sh(`printf '${answers}' | rnt --review ${options} s`);
    assert.match(err, /change 1 of 3: the same in 3 cases[^]*^-get a\n\+get --retry a\n/m);
    assert.equal([...new Set(out.match(/(?<=^FAIL s\/)\d/gm))].join(''), left);
    assert.equal(status === 0, left === '');
    assert.equal(failing(world), left);
    assert.equal(world.read('s/4-a.rnt') === before, left.includes('4'));
  });

/** Answers yes once, runs `meanwhile` when the second question is open, and then answers yes again. */
const whileAsking = (world, meanwhile) =>
  world.sh(
    `mkfifo in; rnt --review s <in 2>asked & exec 3>in; echo y >&3
    until grep -q 'change 2' asked; do sleep .05; done; ${meanwhile}; exec 3>&-; wait $!`,
  );

test('a signal keeps what was accepted', (t) => {
  const world = suite(t);
  assert.equal(whileAsking(world, 'kill $!; wait $!; exit').status, 143);
  assert.equal(failing(world), '45');
});

test('a case that is saved during the review is not written over', (t) => {
  const world = suite(t);
  const { out } = whileAsking(world, 'echo mine >>s/4-a.rnt; echo y >&3');
  assert.match(out, /nothing was written for s\/4-a.rnt: .*changed during the run/);
  assert.match(world.read('s/4-a.rnt'), /old\nmine\n$/);
});
