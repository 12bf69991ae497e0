import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report } from '../support/suite.mjs';
import { lines, sh } from '../support/ways.mjs';
import { World } from '../support/world.mjs';

const RULES = 'fake -c --stdin --env PW --env OTHER --cwd up; fake -c --stdin ssh; fake -c a; fake -c b';

/** Runs each of `cmds` against the same sections, and gives the outcomes. */
function outcomes(t, sections, cmds) {
  const world = new World(t);
  cmds.forEach((cmd, at) => world.write({ [`s/${10 + at}-a.rnt`]: `-- cmd --\n${RULES}\n${cmd}\n${sections}` }));
  return report(world, '-j 2 s').outcomes;
}

test('--update writes what a rule keeps, though the case passes without, and each change then fails', (t) => {
  const world = new World(t);
  const script = 'cd "$RNT_TMP"; echo key | PW=secret up now; echo ls | ssh host';
  const write = (text) => world.write({ 'tool.sh': `#!/bin/sh\n${text}\n` });
  write(script);
  world.write({ 's/1-a.rnt': `-- cmd --\n${RULES}\n../../tool.sh\n-- calls.expected --\nup now\nssh host\n` });
  world.ok('rnt s && rnt --update s');
  const written = [
    'up now',
    '  cwd $RNT_TMP',
    '  env PW=secret',
    '  env OTHER is unset',
    '  +key',
    'ssh host',
    '  +ls',
  ];
  assert.ok(world.read('s/1-a.rnt').endsWith(lines(...written)), world.read('s/1-a.rnt'));
  for (const [from, to] of [
    ['PW=secret', ''],
    ['PW=secret', 'PW=secret OTHER='],
    ['echo ls', 'echo key'],
    ['echo ls', 'printf ls'],
    ['echo ls', ':'],
    ['"$RNT_TMP"', '/'],
  ]) {
    write(script.replace(from, to));
    assert.equal(report(world, 's').outcomes, 'F', to);
  }
});

test('a run compares only the details that are written, with patterns and in groups', (t) => {
  const expected = lines(
    ...['-- calls.expected --', 'a', '{ (unordered)', 'up 1', '  env PW=v* (glob)', 'up 1', '  +id \\d+ (re)'],
    ...['  ... (lines)', '} (unordered)', 'b'],
  );
  const [first, second] = ['PW=v2 up 1 </dev/null', 'printf "id 7\\nmore\\n" | up 1'];
  const cmds = [
    `a; ${first}; ${second}; b`,
    `a; ${second}; cd /; ${first}; b`,
    `a; ${first}; b; ${second}`,
    `a; ${first}; ${first}; b`,
    `a; ${first}; ${second}; ${second}; b`,
  ];
  assert.equal(outcomes(t, expected, cmds), '..FFF');
});

test('.contains and .lacks look at details, even where a digest stands for the input', (t) => {
  const big = '{ seq 30000; echo PRIVATE KEY; }';
  const cmds = ['echo PRIVATE KEY | up', 'echo a PRIVATE KEY here | ssh host', `${big} | ssh host`];
  assert.equal(outcomes(t, lines('-- calls.lacks --', 'ssh', '  +PRIVATE KEY'), cmds), '.FF');
  assert.equal(outcomes(t, lines('-- calls.contains --', 'ssh', '  +PRIVATE KEY'), cmds), 'F..');
  assert.equal(outcomes(t, lines('-- calls.lacks --', '  env PW='), ['up </dev/null', 'PW=1 up </dev/null']), '.F');
  const inRoot = ['cd /; PW=s up </dev/null', 'cd /tmp; PW=s up </dev/null', 'cd /; PW=s3 up </dev/null'];
  assert.equal(outcomes(t, lines('-- calls.contains --', 'up', '  cwd /', '  env PW=s'), inRoot), '.FF');
  const strict = ['-- rnt.options --', '--strict', '-- calls.lacks --'];
  const both = 'up 141 </dev/null; ssh </dev/null; a; b';
  assert.equal(outcomes(t, lines(...strict, 'up', '  env PW=zzz'), [both]), '.');
  assert.equal(outcomes(t, lines(...strict, 'a', '  +KEY'), [both]), 'F');
});

test('--scrub and --redact work on details, and a digest does not depend on the run', (t) => {
  const world = new World(t);
  const cmd = sh`export PW=hunter2; fake -c --stdin --env PW --redact PW up
    echo "$PW id=$$" | up; fake -c --stdin other; echo "$PW" | other "me:$PW"; { seq 30000; echo "$RNT_TMP"; } | up big; printf '\0\1' | up binary`;
  world.write({ 's/1-a.rnt': `-- rnt.options --\n--scrub 's/id=\\d+/id=N/'\n-- cmd --\n${cmd}\n` });
  assert.deepEqual(report(world, '--update s').cases['1-a'].remarks, []);
  const written = world.read('s/1-a.rnt').split('-- calls.expected --\n')[1];
  assert.match(
    written,
    /^up\n {2}env PW=redacted-PW\n {2}\+redacted-PW id=N\nother me:redacted-PW\n {2}\+redacted-PW\nup big\n.*\n {2}stdin \(\d+ bytes, sha256 /,
  );
  assert.match(written, /up binary\n.*\n {2}stdin \(2 bytes, sha256 \w+\)\n$/);
  world.ok('rnt s');
});

test('a group is any part of any expected file, and a broken one is an error', (t) => {
  const expected = lines('-- out.expected --', '1', '{ (unordered)', '2', '3* (glob)', '} (unordered)', '4');
  const print = (words) => `printf '%s\\n' ${words}`;
  assert.equal(
    outcomes(t, expected, ['1 2 3 4', '1 33 2 4', '2 1 3 4', '1 2 4 3', '1 2 4', '1 2 3 3 4'].map(print)),
    '..FFFF',
  );
  assert.equal(outcomes(t, lines('-- out.expected --', '{ (unordered)', '1'), ['echo 1']), 'F');
});

test('a diff spells a path one way, and calls a section a section', (t) => {
  const world = new World(t);
  world.write({ 's/1-a.rnt': '-- cmd --\necho "$RNT_TMP/b"; echo "$RNT_TMP" >&2\n-- out.expected --\n$RNT_TMP/a\n' });
  const { out } = world.sh('rnt s');
  assert.ok(out.includes('-$RNT_TMP/a\n+$RNT_TMP/b\n') && out.includes('\n+$RNT_TMP\n'), out);
  assert.doesNotMatch(out, /\.rnt\//);
});

test('neither a dummy nor the size of an input hides it from a .lacks, and the report shows no secret', (t) => {
  const secret = 'export PW=hunter22; fake -c --env PW --redact PW up; up';
  const world = new World(t);
  world.write({ 's/1-a.rnt': `-- cmd --\n${RULES}; ${secret}; b -p $PW\n-- calls.lacks --\nb -p h.* (re)\n` });
  const { out, status } = world.sh('rnt s 2>&1');
  assert.deepEqual([status, out.includes('in a call of b'), out.includes('hunter22')], [1, true, false]);
  assert.equal(
    outcomes(t, lines('-- calls.contains --', '  env PW=hunter22'), [secret, secret.replace('22', '3')]),
    '.F',
  );
  const input = (count, end) => `{ printf '%0999d\\n' $(seq ${count}); echo ${end}; } | ssh`;
  const cmds = [input(2000, 'ok'), input(2000, 'KEY'), input(9000, 'ok'), 'echo ok | ssh; echo KEY | b'];
  cmds.forEach((cmd, at) =>
    world.write({ [`t/${at}-a.rnt`]: `-- cmd --\n${RULES}\n${cmd}\n-- calls.lacks --\n  +KEY\n` }),
  );
  const { outcomes: got, cases } = report(world, 't');
  assert.deepEqual([got, cases['0-a'].warnings], ['.F..', []]);
  assert.match(cases['2-a'].warnings[0], /cannot search the input of ssh/);
  assert.match(cases['3-a'].warnings[0], /the calls of b do not have; give the rule --stdin/);
});

test('a control character in a detail is not its escape', (t) => {
  const [real, spelt] = [sh`printf 'a\r\n' | ssh`, sh`printf 'a\\r\n' | ssh`];
  assert.equal(outcomes(t, lines('-- calls.expected --', 'ssh', sh`  +a\r (escaped)`), [real, spelt]), '.F');
  assert.equal(outcomes(t, lines('-- calls.expected --', 'ssh', sh`  +a\r`), [real, spelt]), 'F.');
});
