import assert from 'node:assert/strict';
import { test } from 'node:test';
import { suite } from '../support/suite.mjs';
import { World, atTerminal, needs } from '../support/world.mjs';

const HOSTILE = '\x1b[2J\x07 ]]> <&" # SKIP \xff\xef\xbf\xbf\nnot ok 9\nBail out!\n';

function hostileWorld(t) {
  const world = new World(t);
  world.write(
    suite(
      {
        '1-passes': 'fake m; m',
        '2-fails': { cmd: 'fake -c m; m "$(cat text)"; cat text', text: HOSTILE, README: `${HOSTILE}\0` },
        '3-skips': { cmd: 'cat text >"$RNT_SKIP"', text: HOSTILE },
      },
      's # TODO',
    ),
  );
  return world;
}

test('prove reads the TAP', needs('prove'), (t) => {
  const world = hostileWorld(t);
  const { out } = world.sh('rnt --reporter tap s* >report; prove --exec cat report');
  assert.match(out, /Tests: 3 Failed: 1\)\n {2}Failed test: {2}2\nFiles=1/);
  assert.match(out, /less 1 skipped subtest/);
  assert.match(world.read('report'), /duration_ms: \d+\n[^]*# \+not ok 9\n[^]*# calls:/);
});

test('an XML parser reads the JUnit, which --junit writes beside the normal output', needs('xmllint'), (t) => {
  const world = hostileWorld(t);
  assert.match(world.sh('rnt --junit new/report.xml s*').out, /^\.Fs\n[^]*tests: 3 failed: 1 skipped: 1\n$/);
  const query = (path, file = 'new/report.xml') => world.ok(`xmllint --xpath 'string(${path})' ${file}`);
  assert.equal(
    query('concat(//testsuite/@tests, //testsuite/@failures, count(//skipped), count(//testcase[@time > 0]))'),
    '3113\n',
  );
  assert.ok(query('//failure').includes('+\\033[2J\\007 ]]> <&" # SKIP \\377'));
  world.sh('rnt --reporter junit s* >piped.xml');
  assert.equal(query('//testcase[1]/system-out', 'piped.xml'), 'calls:\n  m\n\n');
});

test('JUnit names a suite by its place, however it was typed', needs('xmllint'), (t) => {
  const world = new World(t);
  world.write({ ...suite({ '1-a': ':' }, 'repo/a/tests'), ...suite({ '1-a': ':' }, 'repo/b/tests'), 'repo/.git': '' });
  const query = (command, path) => world.ok(`(${command}) | xmllint --xpath '${path}' - | xargs`);
  for (const command of ['cd repo/a; rnt --reporter junit tests', 'cd repo/a/tests/1-a; rnt --reporter junit .'])
    assert.equal(query(command, '//@classname'), 'classname=repo/a/tests\n');
  assert.equal(
    query('rnt --reporter junit repo', '/testsuites/@skipped | //testsuite/@name | //testsuite/@tests'),
    'name=repo/a/tests tests=1 name=repo/b/tests tests=1\n',
  );
});

test('the JSON report has outcomes, durations, diffs and calls', (t) => {
  const { out, status } = hostileWorld(t).sh('rnt --reporter json s*');
  const { tests, failed, skipped, cases } = JSON.parse(Buffer.from(out, 'latin1').toString());
  assert.deepEqual([status, tests, failed, skipped], [1, 3, 1, 1]);
  assert.deepEqual(
    cases.map(({ outcome, calls, durationMs }) => [outcome, calls.length, typeof durationMs]),
    [
      ['pass', 1, 'number'],
      ['fail', 1, 'number'],
      ['skip', 0, 'number'],
    ],
  );
  assert.ok(cases[1].diffs[0].diff.includes('+\x1b[2J\x07 ]]> <&" # SKIP \udcff\uffff\n'));
});

test('a terminal gets progress, colour and advice, and none of the escapes in an output', needs('script'), (t) => {
  const world = hostileWorld(t);
  const show = (env) => world.sh(atTerminal('rnt s*'), { TERM: 'xterm', ...env }).out;
  const coloured = show();
  for (const part of ['[1/3] 2-fails', '\x1b[32m+\\033[2J\\007', "update: rnt --update 's # TODO/2-fails'"])
    assert.ok(coloured.includes(part), part);
  assert.ok(!coloured.includes('\x1b[2J'));
  assert.doesNotMatch(show({ NO_COLOR: '1' }), /\x1b\[\d+m/);
});

test('the line that reruns a case keeps the value of --isolate joined', needs('script'), (t) => {
  const world = new World(t);
  world.write({ 's/1-a.rnt': '-- cmd --\nfalse\n' });
  const { out } = world.sh(atTerminal('rnt --isolate=user --no-isolate s'));
  assert.match(out, /rerun: {2}rnt --isolate=user --no-isolate s\/1-a\.rnt/);
});

test('--reporter github marks each failure, and no case can issue a command', (t) => {
  const world = new World(t);
  world.write({
    's,x/1-a.rnt': '::warning::from a description\n-- cmd --\nprintf "1\\n100%%\\r:\\n"\n-- out.expected --\n1\n2\n',
    ...suite({ '2-b': { cmd: 'echo ::error::x', 'out.expected': 'a\n' }, '3-c': ':' }, 's,x'),
  });
  const { out, status } = world.sh('rnt --reporter github s,x');
  const [, , usual, commands] = /^::stop-commands::(\S+)\n([^]*)::\1::\n([^]*)$/.exec(out);
  assert.deepEqual([usual, status], [world.sh('rnt s,x').out, 1]);
  const [first, second, ...rest] = commands.split('\n');
  assert.match(first, /^::error file=s%2Cx\/1-a.rnt,line=5,title=s%2Cx\/1-a.rnt%3A out differs::.*%0A\+100%25%0D:$/);
  assert.match(second, /^::error file=s%2Cx\/2-b\/out.expected,line=1,title=/);
  assert.deepEqual(rest, ['']);
});
