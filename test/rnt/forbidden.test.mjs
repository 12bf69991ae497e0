import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report, suite } from '../support/suite.mjs';
import { lines, sh } from '../support/ways.mjs';
import { World } from '../support/world.mjs';

/** Runs each [outcome, cmd, files] as a case. "w" is a pass with a warning. */
function expectOutcomes(t, rows, options = '', shared = {}) {
  const world = new World(t);
  world.write({
    ...suite(Object.fromEntries(rows.map(([, cmd, files], index) => [`${index + 10}-a`, { cmd, ...files }]))),
    ...shared,
  });
  const results = Object.values(report(world, `${options} s`).cases);
  rows.forEach((row, index) => {
    const { outcome, warnings } = results[index];
    const got = warnings.length > 0 ? 'w' : { pass: '.', fail: 'F', skip: 's' }[outcome];
    assert.equal(got, row[0], JSON.stringify([row, results[index]]));
  });
  return world;
}

const SKIP = 'echo why >"$RNT_SKIP"';

test('a skip excuses what is missing, and not what was forbidden and happened', (t) => {
  expectOutcomes(t, [
    ['F', `fake --times 0 m; m; ${SKIP}`],
    ['F', `fake --times 1 m; m; m; ${SKIP}`],
    ['F', ':', { 'rnt.profile': `fake --times 0 m; m; ${SKIP}; exit` }],
    ['F', `fake m; m; ${SKIP}`, { 'calls.lacks': 'm\n' }],
    ['F', `: >"$RNT_TMP/f"; ${SKIP}`, { 'files.lacks': 'created\n' }],
    ['s', `fake --times 1 m; echo a; ${SKIP}`, { 'out.expected': 'b\n', 'tape.lacks': 'a\n', 'calls.lacks': 'm\n' }],
  ]);
});

test('defining a rule again does not make up for calls past its --times', (t) => {
  expectOutcomes(t, [
    ['F', 'fake --times 0 m; m; fake m'],
    ['F', 'fake --times 1 m; m; m; fake --times 1 m; m'],
    ['F', 'm', { 'rnt.profile': 'fake --times 0 m', post: 'fake m' }],
    ['.', 'fake --times 0 m; fake m; m'],
    ['.', 'fake --times 1 m; m; fake --times 1 m; m'],
    ['.', 'fake --times 0 m; m; fake m; fake --reset'],
  ]);
});

test('a line of calls.lacks that is written as sh gets a warning', (t) => {
  const cmd = sh`fake -c --env P --cwd m; cd /tmp; P='a b' m "$HOME/x"`;
  const written = ['m *', 'm $HOME/x', '  env P="a b"', '  cwd /tmp/', '  env P=*', '  P=a b', '  cwd: /tmp'];
  expectOutcomes(t, [
    ...written.map((line) => ['w', cmd, { 'calls.lacks': `${line}\n` }]),
    ['.', cmd, { 'calls.lacks': "m '*'\nm '$HOME'\nm $RNT_TMP\n" }],
  ]);
});

test('a retry does not make up for what was forbidden', (t) => {
  const once = (line) => `fake m; [ -e tried ] || { : >tried; ${line}; }`;
  const rows = [
    ['F', once('uname 2>/dev/null; :')],
    ['F', once('fake --times 0 m; m')],
    ['F', once('m'), { 'calls.lacks': 'm\n' }],
    ['.', once('exit 1')],
  ];
  expectOutcomes(t, rows, '--sandbox --retries 1');
});

test('calls are compared as words, in every kind of expected file', (t) => {
  const cmd = sh`fake -c m; m 'http://h/x?a=1' -m "a b" "$RNT_TMP/it's" ''`;
  const whole = sh`m  http://h/x?a=1 -m a\ b "$RNT_TMP/it's" ""`;
  const parts = ['m http://h/x?a=1', '-m "a b"', 'm http://h/x?a=* -m "a ?" * (glob)', sh`m http:\S+ -m "a .*" (re)`];
  expectOutcomes(t, [
    ...['expected', 'unordered', 'contains'].map((kind) => ['.', cmd, { [`calls.${kind}`]: `${whole}\n` }]),
    ...[whole, ...parts].map((line) => ['F', cmd, { 'calls.lacks': line }]),
    ['.', cmd, { 'calls.contains': lines(...parts) }],
    ...['expected', 'unordered', 'contains'].map((kind) => [
      'F',
      'fake -c m; m "a b"',
      { [`calls.${kind}`]: 'm a b\n' },
    ]),
    ['F', 'fake -c m; m a b', { 'calls.expected': 'm "a *" (glob)\n' }],
    ['F', 'fake -c m; m "#" mismatch', { 'calls.expected': 'm # mismatch\n' }],
    ['.', 'fake -c m; m xmx', { 'calls.lacks': "m x \nm ''\n" }],
  ]);
});

test('a check on calls or files that can never fire gets a warning', (t) => {
  expectOutcomes(t, [
    ['w', 'fake m; rm -f none', { 'calls.lacks': 'rm\n' }],
    ['.', 'fake m', { 'calls.lacks': 'rm\n', 'rnt.options': '--sandbox' }],
    ['w', 'fake m', { 'calls.lacks': 'rm -rf * (glob)\n', 'rnt.options': '--sandbox\n--allow @files' }],
    ['.', 'fake -c git', { 'calls.lacks': 'push\ngit push\ninstall\nreset --hard\n' }],
    ['w', 'fake -c git; git push', { 'calls.lacks': 'git push [...]\n' }],
    ['w', 'fake -c git; git push', { 'calls.lacks': 'git push # never\n' }],
    ['w', ':', { 'files.lacks': 'deleted $RNT_TMP/app\n' }],
    ['w', ':', { 'files.lacks': 'created $RNT_SUITE/../made\n' }],
    ['w', ':', { 'files.lacks': 'changed /etc/hosts\n' }],
    ['w', 'fake -c git', { 'calls.lacks': 'git log | cat\n' }],
    ['w', 'fake -c --times 0 kill; kill -0 $$'],
    ['.', 'fake -c --times 0 kill', { 'rnt.profile': 'kill() { "$FAKE_BINDIR/kill" "$@"; }' }],
  ]);
});

test('a line of a .lacks means what its writer meant, or gets a warning', (t) => {
  const cmd = sh`printf 'ERROR 42\nan error: x\n\033[0m\r\n'`;
  const lacking = (outcome, ...texts) =>
    texts.map((text) => [outcome, cmd, { 'out.expected': '... (lines)\n', 'out.lacks': text }]);
  expectOutcomes(t, [
    ...lacking('F', 'ERROR [0-9]* (glob)', 'an [Ee]rror* (glob)', sh`\e\[ (re)`, sh`\r (re)`, 'm (crlf-eol)'),
    ...lacking(
      'w',
      'error ',
      'x (regex)',
      'x(re)',
      '/err.r/ (re)',
      '^ERROR.*',
      '$RNT_TEMP/x',
      sh`\<error\> (re)`,
      sh`error\|warning (re)`,
      sh`R [0-9]\+ (re)`,
      'ERROR [45]? (glob)',
      '@(ERROR|warn) * (glob)',
    ),
    ...lacking('.', 'err ', '[ERROR]* (glob)', sh`x \| sh (re)`, '42 (crlf-eol)'),
    [
      '.',
      'echo "[INFO] [0-9] v7"',
      { 'out.expected': '[INFO] [0-9] * (glob)\n', 'out.contains': '[INFO] * v[0-9] (glob)' },
    ],
    ['F', 'echo a', { 'out.expected': sh`a\|b (re)` + '\n' }],
  ]);
});

test('an expected line can insist on its ending, and --update keeps that', (t) => {
  const cmd = sh`printf 'a\r\nb\n7\r\n'`;
  const world = expectOutcomes(t, [
    ['.', cmd, { 'out.expected': lines('a (crlf-eol)', 'b (lf-eol)', sh`\d (re) (crlf-eol)`) }],
    ['.', cmd, { 'out.unordered': lines('b', sh`a\r (re)`, 7) }],
    ['F', cmd, { 'out.expected': lines('a (lf-eol)', 'b', 7) }],
    ['F', cmd, { 'out.expected': lines('a', 'b (crlf-eol)', 7) }],
  ]);
  world.ok('rnt --update s; rnt s');
  assert.equal(world.read('s/12-a/out.expected'), lines('a (crlf-eol)', 'b', 7));
});

test('files.lacks and files.contains see all that the listing implies', (t) => {
  const cmd = 'rm -r "$RNT_TMP/app"; echo token=1 >"$RNT_TMP/conf"';
  const profile = { 'rnt.profile': 'mkdir -p "$RNT_TMP/app/db"; : >"$RNT_TMP/app/db/user.db"' };
  const implied = ['removed $RNT_TMP/app/db/user.db', '^token= (re)', 'created /.*\\.tmp/conf (re)'];
  expectOutcomes(t, [
    ...implied.map((line) => ['F', cmd, { ...profile, 'files.lacks': line }]),
    ['.', cmd, { ...profile, 'files.contains': lines(...implied), 'files.lacks': 'removed $RNT_TMP/app/other\n' }],
  ]);
});

test('a listing of files is sorted after the scrub', (t) => {
  const cmd = (one, other) => `cd "$RNT_TMP"; echo a >x${one}; echo b >x${other}`;
  const files = { 'files.expected': lines('created $RNT_TMP/xN 644', '  +a', 'created $RNT_TMP/xN 644', '  +b') };
  expectOutcomes(
    t,
    [cmd(1, 2), cmd(2, 1)].map((line) => ['.', line, files]),
    sh`--scrub 's/x\d/xN/'`,
  );
});

test('--update refuses by name where a gap would hide what a line has become', (t) => {
  const gap = '... (lines)';
  const files = [
    { 'out.expected': lines(gap, 'deployed v1', gap) },
    { 'out.unordered': lines('deployed v1', gap) },
    { 'out.expected': lines('start', 'deployed v1', gap) },
    { 'out.expected': lines(gap, 'deployed v1') },
  ];
  const cmd = 'echo start; echo noise; echo deployed v2; echo end';
  const world = expectOutcomes(
    t,
    files.map((file) => ['F', cmd, file]),
    '--update',
  );
  assert.match(world.sh('rnt --update s/10-a').out, /cannot update s\/10-a\/out.expected: "deployed v1" is gone/);
});

test('thousands of placeholders, words and pairs are no pattern that is too slow', (t) => {
  const numbered = (count, line) => Array.from({ length: count }, (_, index) => `${line(count - index)}\n`).join('');
  const words = numbered(2000, (n) => `word${n}x`);
  expectOutcomes(t, [
    [
      '.',
      'seq 5000 | sed "s|.*|made $RNT_TMP/f& ok|"',
      { 'out.unordered': numbered(5000, (n) => `made $RNT_TMP/f${n} ok`) },
    ],
    ['.', 'seq 5000 | sed "s|.*|job & took $$|"', { 'out.unordered': numbered(5000, (n) => `job ${n} took * (glob)`) }],
    ['.', 'seq 200000 | sed s/^/word/', { 'out.lacks': words }],
    ['F', 'seq 200000; echo sword1999xy', { 'out.lacks': words }],
  ]);
});

test('the sandbox stops what has lost its PATH, or has the variables of a hook', (t) => {
  const hidden = (line) => `${line} 2>/dev/null; test ! -e made`;
  const rows = [
    ...[
      'env -i touch made',
      'env - A=1 sh -c "touch made"',
      'env -u PATH touch made',
      'env -i env -i touch made',
      'env -i env touch made env',
      'env -S "-i touch" made',
      '. "$RNT_TMP/env"; touch made',
    ].map((line) => ['F', hidden(line)]),
    [
      '.',
      'env -i A=1 env; env -i B=2; env -i C=3 sh -c "echo \\$C"; env D=4 printenv D',
      { 'out.expected': 'A=1\nB=2\n3\n4\n' },
    ],
  ];
  const world = expectOutcomes(t, rows, '--sandbox --allow @text', {
    's/rnt.setup': 'export -p >"$RNT_TMP/env"; env -i uname >/dev/null',
  });
  assert.equal(world.ok('find s -name made'), '');
});
