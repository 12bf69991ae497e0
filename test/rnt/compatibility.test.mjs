import assert from 'node:assert/strict';
import { test } from 'node:test';
import { root } from '../support/install.mjs';
import { suite } from '../support/suite.mjs';
import { SHELLS, interpreter, lines, sh } from '../support/ways.mjs';
import { World, needs, which } from '../support/world.mjs';

const GREETS = suite(
  { '010-passes': ':', '020-greets': { cmd: 'echo hello', 'out.expected': 'hello ada\n', README: 'greets by name\n' } },
  'tests',
);
const FAILURE = lines(
  'FAIL tests/020-greets',
  '',
  '# greets by name',
  '',
  '--- tests/020-greets/out.expected',
  '+++ tests/020-greets/out.actual',
  '@@ -1 +1 @@',
  '-hello ada',
  '+hello',
  '',
);
const REPORT = `.F\n\n${FAILURE}tests: 2 failed: 1\n`;

const triple = ({ out, err, status }) => [out, err, status];

for (const name of SHELLS) {
  test(`the entry points report as the originals do, under ${name}`, needs(name), (t) => {
    const world = new World(t);
    const { FAKE_SHELL, PATH } = interpreter(world.top, name);
    world.write(GREETS);
    // Makefiles start them with the shell under its own name, so zsh is not in sh mode.
    const shell = name === 'busybox' ? FAKE_SHELL : which(name);
    const run = (command) => triple(world.sh(`SHELL=${shell} ${shell} '${root}'/bin/${command}`));
    assert.deepEqual(triple(world.sh(`${PATH}/rnt tests`)), [REPORT, '', 1]);
    assert.deepEqual(run('run-tests.sh "$PWD/tests/"'), [REPORT, '', 1]);
    assert.deepEqual(run('run-test.sh tests/020-greets'), [FAILURE, '', 1]);
    assert.equal(
      world.ok('ls tests/* | xargs'),
      'tests/010-passes: cmd exit.expected tests/020-greets: README cmd err.actual exit.actual exit.expected out.actual out.diff out.expected\n',
    );
    assert.deepEqual(run('update-expected.sh tests/020-greets/out.diff'), ['', '', 0]);
    assert.deepEqual(run('run-test.sh tests/020-greets'), ['', '', 0]);
  });
}

test('what is missing is named, by the name that was started', (t) => {
  const world = new World(t);
  world.write({ 's/1-a/README': '', 'empty/fakes': '', 'odd/1-Foo/cmd': '', 'odd/2-a_b/cmd': '' });
  const expectations = {
    'run-tests.sh none': ['', 'run-tests.sh: not a dir: none\n', 1],
    'run-test.sh none': ['', 'run-test.sh: not a dir: none\n', 1],
    'rnt none': ['', 'rnt: not a dir: none\n', 1],
    'run-test.sh s/1-a': ['', 'run-test.sh s/1-a: missing s/1-a/cmd\n', 2],
    'run-tests.sh s': ['F\n\ntests: 1 failed: 1\n', 'run-test.sh s/1-a: missing s/1-a/cmd\n', 2],
    'rnt s/1-a': ['', 'rnt s/1-a: missing s/1-a/cmd\n', 2],
    'run-tests.sh empty': ['tests: 0 failed: 0\n', '', 0],
    'rnt empty': ['tests: 0 failed: 0\n', 'rnt: warning: there are no cases in empty or below it\n', 0],
    'update-expected.sh s/1-a/out.expected': [
      '',
      'update-expected.sh: error: there is no .actual file for s/1-a/out.expected\n',
      1,
    ],
  };
  for (const [command, expected] of Object.entries(expectations))
    assert.deepEqual(triple(world.sh(command)), expected, command);
  assert.match(world.sh('rnt odd').err, /skipping odd\/1-Foo.*\n.*skipping odd\/2-a_b/);
});

test('a case runs in place, with the arguments, no stdin, a post and pairs of its own', (t) => {
  const world = new World(t);
  const name = `it's a + "b" \xc3\xa9`;
  const files = suite({
    '1-place': {
      cmd: 'echo "${PWD##*/}" "$@"; cat; ls',
      'out.expected': '1-place -j \xff\r\ncmd\r\nerr.actual\nexit.expected\nout.actual\nout.expected\n',
      'old.diff': 'x',
      'old.actual': 'x',
    },
    '10-post': {
      cmd: 'exec 3>tape.actual; echo t >&3; : >empty.actual',
      'tape.expected': 't\n',
      post: 'cat exit.actual; echo $1 >&2',
      'post.expected': '0\n-j\n',
    },
    '2-signal': { cmd: 'kill -s TERM $$', 'exit.expected': '143\n' },
    '3-group': { cmd: 'kill -s KILL 0', 'exit.expected': '137\n' },
  });
  world.write({ ...files, run: `mv s "$1"; echo stolen | rnt "$1" -j "$(printf '\\377')"`, name });
  assert.equal(world.ok('sh run "$(cat name)"'), '....\n\ntests: 4 failed: 0\n');
});

test("missing sides, binary files and a lost newline are shown as GNU diff does, and the status is the last failure's", (t) => {
  const world = new World(t);
  world.write(
    suite({
      '1-a': { cmd: sh`printf '\0'; printf x >&2`, 'exit.expected': undefined, 'gone.expected': 'a\nb\n' },
      '2-b': 'echo; echo >&2',
    }),
  );
  const { out, status } = world.sh('rnt s');
  const first = lines(
    '--- /dev/null',
    '+++ s/1-a/err.actual',
    '@@ -0,0 +1 @@',
    '+x',
    '\\ No newline at end of file',
    '--- /dev/null',
    '+++ s/1-a/exit.actual',
    '@@ -0,0 +1 @@',
    '+0',
  );
  const rest = lines(
    '--- s/1-a/gone.expected',
    '+++ /dev/null',
    '@@ -1,2 +0,0 @@',
    '-a',
    '-b',
    'Binary files /dev/null and s/1-a/out.actual differ',
    '',
    'FAIL s/2-b',
  );
  assert.ok(out.startsWith(`FF\n\nFAIL s/1-a\n\n${first}${rest}`), out);
  assert.equal(status, 2);
  world.write(suite({ '3-many': 'for n in $(seq 256); do echo >$n.actual; done' }));
  assert.equal(world.sh('rnt s').status, 125);
});

test('rnt uses /bin/sh unless told, and run-tests.sh uses $SHELL', needs('bash'), (t) => {
  const world = new World(t, { SHELL: 'bash -O extglob' });
  world.write(suite({ '1-a': 'shopt -q extglob 2>/dev/null' }));
  assert.deepEqual(
    ['rnt s', 'run-tests.sh s', 'fake bash; rnt --shell "$SHELL" s'].map((command) => world.sh(command).status),
    [1, 0, 0],
  );
});
