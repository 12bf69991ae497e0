import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report, suite } from '../support/suite.mjs';
import { lines, sh } from '../support/ways.mjs';
import { World } from '../support/world.mjs';

/** Checks the verdict of each [outcome, cmd, files], and gives the World and the report. */
function expectVerdicts(t, rows, options = '') {
  const world = new World(t);
  const name = (index) => `${index + 10}-a`;
  world.write(suite(Object.fromEntries(rows.map(([, cmd, files], index) => [name(index), { cmd, ...files }]))));
  const { outcomes, cases } = report(world, `${options} s`);
  rows.forEach((row, index) => assert.equal(outcomes[index], row[0], JSON.stringify([row, cases[name(index)]])));
  return {
    world,
    told: (index) =>
      (({ diffs, problems, notes }) => [...diffs.map(({ diff }) => diff), ...problems, ...notes].join(''))(
        cases[name(index)],
      ),
  };
}

test('a placeholder stands for its path: in a line, in a pattern and in calls', (t) => {
  expectVerdicts(t, [
    [
      '.',
      'echo "$RNT_TMP/a $FAKE_BINDIR $PWD ${RNT_SUITE}x"',
      { 'out.expected': '$RNT_TMP/a $FAKE_BINDIR $RNT_CASE ${RNT_SUITE}x\n' },
    ],
    ['.', 'pwd', { 'out.expected': '$RNT_SUITE/11-a\n' }],
    ['.', "echo '$RNT_TMP'", { 'out.expected': '$RNT_TMP\n' }],
    [
      '.',
      'mktemp -u "$RNT_TMP/a.XXX"; echo "$PWD 1"',
      { 'out.expected': '$RNT_TMP/a.??? (glob)\n$RNT_CASE \\d (re)\n' },
    ],
    ['.', 'fake -c m; m "$RNT_TMP/a" "$PWD/b c"', { 'calls.expected': "m $RNT_TMP/a '$RNT_CASE/b c'\n" }],
    ['F', 'echo "$RNT_SUITE"', { 'out.expected': '$RNT_CASE\n' }],
    ['F', 'echo "$RNT_TMP"', { 'out.expected': '\\$RNT_TMP (re)\n' }],
    ['F', 'echo "$RNT_TMP" | tr . x', { 'out.expected': '$RNT_TMP (re)\n' }],
  ]);
});

test('--update writes placeholders, so the suite passes at once and from a checkout with an odd name', (t) => {
  const world = new World(t);
  const cmd = 'fake -c m; m "$PWD/a" "$RNT_TMP/b c"; echo "$RNT_TMP." "$(pwd -P)" "${RNT_SUITE}2" "$(cd ../..; pwd)/x"';
  world.write(suite({ '1-a': { cmd, 'calls.expected': '' } }, 'one/s'));
  world.ok('ln -s one link; rnt --update link/s');
  assert.equal(
    world.ok('cat one/s/1-a/calls.expected one/s/1-a/out.expected'),
    lines("m $RNT_CASE/a '$RNT_TMP/b c'", '$RNT_TMP. $RNT_CASE $RNT_SUITE/../s2 $RNT_SUITE/../x'),
  );
  world.ok(`rnt one/s; mv one "it's (a) é+"; rnt it*/s`);
});

test('--scrub rewrites outputs and calls before they are compared or blessed, and leaves paths whole', (t) => {
  const world = new World(t);
  const cmd = sh`fake -c m; m $$; printf '\033[1mtook %s ms\033[0m in %s\377\r\n' $$ "$RNT_TMP"; echo a/b; exit 3`;
  world.write(suite({ '1-a': { cmd, 'calls.expected': '' } }));
  const scrubs = sh`--scrub 's/\e\[\d+m//g' --scrub 's|[[:digit:]]+|N|' --scrub 's/^(A)\/(b)/\2\&&/i'`;
  world.ok(`rnt --update ${scrubs} s; rnt ${scrubs} s`);
  assert.equal(world.ok('cat s/1-a/*.expected'), lines('m N', 3, 'took N ms in $RNT_TMP\xff\r', 'b&a/b'));
  for (const [scrub, cause] of [
    ['s/a/b', 'wants s/REGEX/TEXT/'],
    ['s/(/b/', 'bad regex'],
    [sh`s/\(a\)/\1/`, 'has no group 1'],
  ])
    assert.ok(world.sh(`rnt --scrub '${scrub}' s`).err.includes(cause), scrub);
});

test('"... (lines)" stands for any number of lines, and "..." for itself', (t) => {
  const gaps = (...texts) => ({ 'out.expected': lines(...texts.map((text) => text ?? '... (lines)')) });
  const { world, told } = expectVerdicts(t, [
    ['.', 'seq 9000', gaps(1, null, '5\\d\\d\\d (re)', null, 9000)],
    ['.', 'seq 2', gaps(null, 1, null, 2, null)],
    ['.', 'printf "1\\n2\\n1\\n3"', gaps(null, 1, null)],
    ['F', 'seq 9000', gaps(1, null, 5000, null, 'end')],
    ['F', 'seq 3', gaps(3, null, 1)],
    ['F', 'seq 3', gaps(1, '...', 3)],
    ['F', 'echo 1', gaps(1, null, 1)],
    ['F', "echo '... (lines)'", gaps()],
  ]);
  assert.match(told(3), /\n 5000\n \.\.\. \(lines\)\n-end\n\+9000\n$/);
  world.ok('rnt --update s; rnt s');
  assert.deepEqual(
    [world.read('s/13-a/out.expected'), world.read('s/17-a/out.expected')],
    [gaps(1, null, 5000, null, 9000)['out.expected'], '... (lines) (glob)\n'],
  );
});

test('NAME.unordered takes the same lines in any order, and a note names it', (t) => {
  const { world, told } = expectVerdicts(t, [
    ['.', 'printf "b\\nab\\nb"', { 'out.unordered': 'b\n* (glob)\nb\n' }],
    ['.', 'echo ab; echo ac', { 'out.unordered': 'a* (glob)\n?b (glob)\n' }],
    ['.', 'fake a; fake b; a | b', { 'calls.unordered': 'b\na\n' }],
    ['F', 'echo a; echo b; echo b', { 'out.unordered': 'b\na\n' }],
    ['F', 'echo a; echo $$', { 'out.unordered': '\\d+ (re)\na\na\n' }],
    ['F', 'echo b; echo a', { 'out.expected': 'a\nb\n' }],
  ]);
  assert.match(told(3), /\n b\n a\n\+b\n$/);
  assert.match(told(5), /only the order .* out\.unordered/);
  assert.equal(world.sh('run-test.sh s/15-a').err, '');
  assert.equal(
    world.ok('rnt --update s >/dev/null; rnt s >/dev/null; cat s/1[34]-a/out.*'),
    lines('b', 'a', 'b', '\\d+ (re)', 'a'),
  );
});

test('NAME.contains and NAME.lacks look for each line, and are never written', (t) => {
  const cmd = 'fake -c m; m "$RNT_TMP/x"; echo "took 12 ms"; echo "all done"';
  const rows = [
    [
      '.',
      cmd,
      {
        'out.contains': '\xef\xbb\xbfdone\r\n\r\n\\d+ ms (re)\nall * (glob)',
        'out.lacks': 'error\n^12 (re)\n',
        'calls.contains': '$RNT_TMP/x\n',
      },
    ],
    ['F', cmd, { 'out.contains': 'took\nfinished\n' }],
    ['F', cmd, { 'out.lacks': '\xef\xbb\xbf12 ms\r\n' }],
    ['F', cmd, { 'out.contains': 'done\n', 'calls.lacks': 'm $RNT_TMP/* (glob)\n' }],
    ['F', cmd, { 'out.contains': 'nothing\n', 'out.expected': 'old\n' }],
    ['F', cmd, { 'out.contains': ' \n' }],
    ['F', cmd, { 'out.lacks': '' }],
    ['F', cmd, { 'out.lacks': '( (re)\n' }],
    ['F', cmd, { 'out.lacks': '\xff\xfea\0l\0l\0' }],
    ['F', ':', { 'stdout.lacks': 'error\n' }],
  ];
  const { world, told } = expectVerdicts(t, rows, '--update');
  assert.equal(
    told(1),
    lines('s/11-a/out.contains:2: out should contain, and does not: finished', 'out is:', '  took 12 ms', '  all done'),
  );
  assert.equal(told(2), lines('s/12-a/out.lacks:1: out should lack, and has: 12 ms', '  line 1: took 12 ms'));
  ['is empty', 'is empty', 'bad regex', 'UTF-16', 'wrote no stdout.actual'].forEach((cause, index) =>
    assert.ok(told(index + 5).includes(cause), cause),
  );
  assert.deepEqual([world.read('s/14-a/out.expected'), world.has('s/11-a/out.expected')], ['old\n', false]);
});

test('a temporary path with a suffix is blessed as a placeholder', (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': 'echo "$RNT_TMP.bak ${RNT_TMP}x $FAKE_BINDIR-old"' }));
  world.ok('rnt --update s && rnt s');
  assert.equal(world.read('s/1-a/out.expected'), '$RNT_TMP.bak ${RNT_TMP}x $FAKE_BINDIR-old\n');
});

test('a pattern in a .lacks that a trailing space has made plain text is an error', (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': { cmd: 'echo error', 'out.lacks': 'error (re) \n' } }));
  assert.match(world.sh('rnt s').out, /out\.lacks has a space after the \(re\) or \(glob\) of line 1/);
});
