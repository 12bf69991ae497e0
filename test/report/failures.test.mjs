import assert from 'node:assert/strict';
import { test } from 'node:test';
import { asFile } from '../support/cases.mjs';
import { lines } from '../support/ways.mjs';
import { World, atTerminal, needs } from '../support/world.mjs';

function project(t, cases, others = {}) {
  const world = new World(t);
  world.write({ ...Object.fromEntries(cases.map((files, at) => [`s/${at}-a.rnt`, asFile(files)])), ...others });
  return world;
}

const LONG = 'curl --silent --show-error --location https://example.test/v1/items';
const CHANGED = { cmd: `echo ${LONG.replace('v1', 'v2')}\n`, 'out.expected': `${LONG}\n` };

test('a mark points to the first word that differs in a long line, in the report of rnt alone', (t) => {
  const world = project(t, [CHANGED, { cmd: 'echo a b\n', 'out.expected': 'a c\n' }]);
  const { out } = world.sh('rnt s');
  assert.deepEqual(out.match(/^\?.*/gm), [`?${' '.repeat(LONG.indexOf('v1'))}^`]);
  assert.doesNotMatch(world.read('s/0-a.rnt.diff') + world.sh('run-tests.sh s').out, /^\?/m);
});

test('far along a line, the mark has its own excerpt', (t) => {
  const words = 'word '.repeat(100);
  const world = project(t, [{ cmd: `echo ${words}new end\n`, 'out.expected': `${words}old end\n` }]);
  const [excerpt, mark] = world.sh('rnt s').out.match(/^\?.*/gm);
  assert.match(excerpt, /^\? column 501: /);
  assert.equal(excerpt.indexOf('new'), mark.indexOf('^'));
});

test('a terminal highlights those words, and names the commands that find the cause', needs('script'), (t) => {
  const { out } = project(t, [CHANGED]).sh(atTerminal('rnt --strict s'), { TERM: 'xterm' });
  assert.deepEqual(out.match(/(?<=\x1b\[7m)[^\x1b]*/g), ['v1', 'v2']);
  assert.match(out, /trace: {2}rnt --trace --strict s\/0-a.rnt\b.*\r\n.*debug: {2}rnt --debug --strict s\/0-a.rnt\b/);
});

test('a change that many cases share is shown once, with their names', (t) => {
  const calling = (name, flag = '--retry 3') => ({
    cmd: `fake -c get; get -s ${flag} https://example.test/${name}\n`,
    'calls.expected': `get -s https://example.test/${name}\n`,
  });
  const world = project(t, [calling('a'), calling('b', '--fail'), calling('c'), calling('d')]);
  const { out } = world.sh('rnt s');
  assert.match(
    out,
    /\nFAIL s\/0-a.rnt\nFAIL s\/2-a.rnt\nFAIL s\/3-a.rnt\n\nThese 3 fail with the same change\. Here it is in s\/0-a.rnt:\n/,
  );
  assert.deepEqual(out.match(/^\+get.*/gm), [
    '+get -s --retry 3 https://example.test/a',
    '+get -s --fail https://example.test/b',
  ]);
  assert.match(world.read('s/3-a.rnt.diff'), /^\+get .*\/d$/m);
  assert.equal(world.sh('run-tests.sh s').out.match(/^\+get/gm).length, 4);
});

test('calls that repeat are folded, and their paths are spelt as in a diff', (t) => {
  const cmd = 'fake -c a; fake -c b; a "$RNT_TMP/x"; for i in 1 2 3 4; do a; b; done; b 1; b 1; b 2; b 2; b 2; false\n';
  const world = project(t, [{ cmd }]);
  const listed = lines('a $RNT_TMP/x', 'a', 'b', '# those 2 calls, 4 times', 'b 1', 'b 1', 'b 2 # 3 times');
  assert.equal(/calls:\n([^]*)\n$/.exec(world.sh('rnt s/0-a.rnt').out)[1].replace(/^ {2}/gm, ''), listed);
  assert.equal(world.sh('run-test.sh s/0-a.rnt').out.match(/^ {2}[ab]\b/gm).length, 14);
});

test('beside a gap, the diff shows the nearest line', (t) => {
  const cmd = "printf '%s\\n' start other 'deployed v2' more end\n";
  const forms = [
    ['... (lines)', 'deployed v1', '... (lines)'],
    ['start', '... (lines)', 'deployed v1', '... (lines)', 'end'],
    ['... (lines)', 'deployed v1'],
    ['deployed v1', '... (lines)'],
  ];
  const world = project(
    t,
    forms.map((form) => ({ cmd, 'out.expected': lines(...form) })),
  );
  world.sh('rnt s');
  for (const at of forms.keys())
    assert.match(world.read(`s/${at}-a.rnt.diff`), /^-deployed v1\n(?:\+.*\n)*\+deployed v2\n/m);
});

test('JSON in a glob gets no note about braces', (t) => {
  const failing = (glob) => ({ cmd: 'echo x\n', 'out.expected': `${glob} (glob)\n` });
  const { err } = project(t, [failing('{"id": "*", "n": 1}'), failing('*.{a,b}')]).sh('rnt s');
  assert.deepEqual(err.match(/s\/\d-a(?=.*a glob has no \{a,b\})/g), ['s/1-a']);
});

test('--faults tells of each call once, the rarest first, and knows another path by what is printed', (t) => {
  const using = (line) => ({
    cmd: `fake uname; fake push; fake --out v probe; uname; uname; ${line}\n`,
    'out.expected': 'v\n',
  });
  const world = project(t, [
    using('echo v'),
    using('push; echo v'),
    using('if v=$(probe); then echo "$v"; else echo cannot probe; fi'),
  ]);
  const { out } = world.sh('rnt --faults s');
  assert.deepEqual(out.match(/^# the script \w+|(?<=fails: ).*|^ {2}in .*/gm), [
    '# the script went',
    'push',
    '  in s/1-a.rnt',
    'uname',
    '  in s/0-a.rnt, s/1-a.rnt, s/2-a.rnt',
    '# the script took',
    'probe',
    '  in s/2-a.rnt',
  ]);
});

test('--mutate tells of a function once, the likeliest bug first, and names the lines that no case reaches', (t) => {
  const script = lines(
    '#!/bin/sh',
    'usage() {',
    '  echo usage >&2',
    '  echo more >&2',
    '}',
    'usage 2>/dev/null',
    'echo a >"$RNT_TMP/work"',
    'mkdir "$RNT_TMP/kept"',
    'rm -f "$RNT_TMP/work" # MUTATE_EXCL_LINE',
    'case $1 in new)',
    '  echo one',
    '  echo two',
    'esac',
  );
  const world = project(t, [{ cmd: '../../app.sh >/dev/null\n' }], { 'app.sh': script });
  const { out } = world.sh('rnt --no-isolate --reporter github --mutate-min 90 --mutate app.sh s');
  assert.deepEqual(out.match(/^app.sh:.*|(?<=^ {2})(?:and \d|to catch it: a files).*/gm), [
    'app.sh:7: survived: drop a command',
    'app.sh:8: survived: drop a command',
    'to catch it: a files.expected',
    'app.sh:3: survived: drop a command',
    'and 3 more in usage():',
    'app.sh:6: survived: drop a command',
    'app.sh: no case reaches lines 11-12',
  ]);
  assert.match(out, /^::warning file=app.sh,line=11,endLine=12,title=no case reaches this::/m);
});
