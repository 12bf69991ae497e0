import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report, suite } from '../support/suite.mjs';
import { SHELLS, interpreter } from '../support/ways.mjs';
import { World, needs } from '../support/world.mjs';

for (const shell of SHELLS) {
  test(`${shell}: the profile runs once, and post starts from the shell as it left it`, needs(shell), (t) => {
    const rows = [
      ['F', 'fake --times 0 git push', 'git push', ':'],
      ['F', 'echo old >"$RNT_TMP/f"', 'echo new >"$RNT_TMP/f"', 'grep -v old "$RNT_TMP/f"'],
      ['F', 'set -e', ':', 'n=$(grep -c x /dev/null)\necho wrong'],
      ['.', 'set -e', ':', 'set -e; false; echo wrong'],
      ['.', 'A=1; f() { echo "$A"; }; cd /', 'A=2; unset -f f; cd /tmp; exit', '[ "$(f) $PWD" = "1 /" ] || echo wrong'],
      ['.', 'read() { :; }; echo() { :; }; set -u', 'wait', 'echo wrong'],
      ['F', ':', `trap '' TERM; kill 0`, 'echo wrong'],
      [
        '.',
        `trap ': >"$RNT_TMP/ended"' EXIT; me=$$`,
        '[ "$$" = "$me" ] && [ ! -e "$RNT_TMP/ended" ]',
        'ls "$RNT_TMP/ended" >/dev/null',
      ],
      ['F', ':', ':', 'sleep 999', '--timeout 1'],
      ['.', 'A="it\'s"', ':', 'case $A$0 in "it\'s"*/post) ;; *) echo wrong ;; esac'],
      ['.', 'f() { :; }', ':', `f; cd "$(dirname "$0")"; echo | awk '$0'`],
      ['F', 'trap "rm -f $RNT_TMP/junk" EXIT', ': >"$RNT_TMP/junk"', '[ ! -e "$RNT_TMP/junk" ] || echo wrong'],
      ['.', 'f() { :; }', ':', 'f || echo "$0: wrong"'],
      ['s', ':', 'echo why >"$RNT_SKIP"', 'echo wrong'],
    ];
    const world = new World(t);
    for (const [index, [, profile, cmd, post, options = '']] of rows.entries())
      world.write(suite({ [`${index + 10}-a`]: { 'rnt.profile': profile, cmd, post, 'rnt.options': options } }));
    const { outcomes, cases } = report(world, `--strict --shell ${interpreter(world.top, shell).FAKE_SHELL} s`);
    assert.equal(outcomes, rows.map(([outcome]) => outcome).join(''), JSON.stringify(cases));
    for (const name of ['12-a', '16-a']) assert.match(cases[name].diffs[0].diff, /\+wrong/);
  });
}

test("post does not inherit the profile's ERR trap, and has its own interpreter's options", needs('bash'), (t) => {
  const world = new World(t);
  const wrong = {
    'rnt.profile': "set -E; trap 'exit 0' ERR; f() { echo wrong; }; export A=wrong",
    'post.expected': 'wrong\n',
  };
  world.write(
    suite({
      '1-trap': { ...wrong, cmd: '#!/bin/bash -e', post: 'false; f' },
      '2-options': { ...wrong, cmd: '#!/bin/bash', post: '#!/bin/bash -e\nf; false; f' },
      '3-other': { ...wrong, cmd: '#!/bin/bash', post: '#!/usr/bin/awk -f\nBEGIN { print ENVIRON["A"] }' },
    }),
  );
  assert.equal(report(world, '--shell auto s').outcomes, '...');
});

test('a post that the setup writes starts from the profile, and one that cmd writes is refused', (t) => {
  const world = new World(t);
  world.write({
    's/rnt.profile': 'f() { echo seen; }',
    's/rnt.setup': 'case $PWD in */1-a) echo f >post ;; esac',
    's/1-a.rnt': '-- cmd --\n-- post.expected --\nseen\n',
    's/2-b.rnt': '-- cmd --\necho f >post\n',
  });
  const { outcomes, cases } = report(world);
  assert.deepEqual([outcomes, /too late/.test(cases['2-b'].problems)], ['.F', true]);
});
