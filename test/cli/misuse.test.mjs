import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bothWays, lines, sh } from '../support/ways.mjs';
import { World, atTerminal, needs } from '../support/world.mjs';

const USAGE = lines(
  'fake: usage: fake -h | -hh',
  'fake: usage: fake [-e | -o] [-c] [-v] [-x N] CMD [ARG...]',
  'fake: usage: fake -b [-c] CMD [ARG...]',
  'fake: usage: fake -p [-c] [-v] CMD [ARG...]',
  'fake: usage: fake -t [-c] [-v] CMD [ARG...]',
  'fake: usage: fake -w CMD [ARG...]',
  'fake: use `fake -hh` to display help',
);

const CONFLICTS = { b: 'eopw', e: 'optw', o: 'ptw', p: 'twx', t: 'wx', w: 'cvx' };

const REFUSALS = {
  'fake -x abc m': '-x wants a status from 0 to 255, got "abc"',
  'fake -x 300 m': '-x wants a status from 0 to 255, got "300"',
  'fake -cx': '-x wants a value',
  'fake -cz m': 'unknown option "-z"',
  'fake -5 m': 'unknown option "-5"',
  'fake --nope m': 'unknown option "--nope"',
  'fake a/b': 'CMD wants the name of a command, with no slash, got "a/b"',
  'fake ..': 'got ".."',
  'fake fake-rnt.log': 'which the call log uses',
  'FAKE_BINDIR= fake m': 'FAKE_BINDIR is not set',
  'FAKE_BINDIR=/dev/null fake m': 'FAKE_BINDIR is not a directory',
  'FAKE_BACKEND_CHUNKSIZE=0 fake m': 'FAKE_BACKEND_CHUNKSIZE wants a positive whole number',
  "fake --regex m 'a)(b'": 'bad regex "a)(b": unmatched',
  "fake --regex m '[:digit:]'": 'write [[:digit:]]',
  "fake --glob m '[a'": 'bad glob "[a": unclosed [',
  'fake --times 3..2 m': '--times wants N, N..M or N..',
  'fake --delay 1s m': '--delay wants a number of seconds',
  'fake --signal STOP m': '--signal wants a signal that ends a process',
  "fake --env 'A;B' m": "--env wants a variable's name",
  'fake --out-file missing m': '--out-file cannot read "missing": no such file',
  'fake --out-file /dev/stderr m': '--out-file wants a file to read',
  'FAKE_SHELL=/etc/passwd fake m': 'FAKE_SHELL wants the absolute path of a shell',
  'FAKE_BINDIR=left/behind fake --verify': 'FAKE_BINDIR is relative, and there is no ',
  'FAKE_BINDIR=left/behind fake log --count': 'FAKE_BINDIR is relative',
  'FAKE_BINDIR=left/behind fake --list': 'FAKE_BINDIR is relative',
  'ln -s nowhere link; FAKE_BINDIR=$PWD/link fake --verify': 'FAKE_BINDIR is a link to nothing',
  'fake --then m': 'there is none for: m',
  'fake --export': 'no call was recorded',
  'fake serve stop': 'write: fake serve -- COMMAND',
  [sh`printf 'echo hi\r\n' | fake -b m`]: 'the body has CRLF line endings',
  [sh`printf '#!/bin/sh\necho hi\r\n' | fake -b m`]: 'the body has CRLF line endings',
  [sh`printf 'a\rb\r' | fake -b m`]: 'the body has CR line endings',
  [sh`printf '\357\273\277echo hi\n' | fake -b m`]: 'the body starts with a byte-order mark',
  [sh`printf '\377\376e\000' | fake -b m`]: 'the body is saved as UTF-16',
};

bothWays({
  "the original's misuse messages come before FAKE_BINDIR is looked at": (world) => {
    const run = (args) => Object.values(world.sh(`fake ${args}`, { FAKE_BINDIR: '' })).slice(0, 3);
    assert.deepEqual(run(''), ['', `fake: error: missing operand\n${USAGE}`, 100]);
    assert.deepEqual(run('-h'), ['', USAGE, 0]);
    for (const [one, others] of Object.entries(CONFLICTS)) {
      for (const [first, second] of [...others].flatMap((other) => [one + other, other + one])) {
        const args = `-${first} -${second}`.replace('-x', '-x 69');
        assert.deepEqual(run(args), ['', `fake: error: -${second} cannot be used with -${first}\n${USAGE}`, 101]);
      }
    }
  },
  'bad input is refused with its cause, and nothing is written': (world) => {
    for (const [command, cause] of Object.entries(REFUSALS)) {
      const { out, err, status } = world.sh(command);
      assert.deepEqual({ out, status }, { out: '', status: 102 }, command);
      assert.match(err, /^fake: error: .*\n$/, command);
      assert.ok(err.includes(cause), `${command}: ${err}`);
      assert.equal(world.has(world.bindir), false, command);
    }
  },
  'the help goes to stdout for --help and to stderr for -hh': (world) => {
    const help = world.ok('fake --help');
    for (const word of ['fake serve', 'fake log', '--times RANGE']) assert.ok(help.includes(word), word);
    assert.equal(world.sh('fake -hh').err, help);
    assert.match(world.ok('fake --version'), /^fake \(fake-rnt\) \d+\.\d+\.\d+\n$/);
  },
  'options end at CMD, and only a first word is reserved': [
    sh`fake -x 1 m -x 2 -- --help; m -x 2 -- --help; echo $?; fake -- log show; fake -c serve; log show; serve it; fake log`,
    lines(1, 'm -x 2 -- --help', 'log show', 'serve it'),
  ],
});

test('at a terminal, fake says that it is reading stdin', needs('script'), async (t) => {
  const world = new World(t);
  const type = sh`printf 'typed\n\004' | ${atTerminal('fake -o m')}; m`;
  assert.match(world.ok(type), /fake: reading stdin.*\ntyped\n$/s);
  await world.serve();
  assert.match(world.ok(type), /fake: reading stdin.*\ntyped\n$/s);
});

bothWays({
  'a fake that could never be reached is refused, or does not verify': (world) => {
    const colon = world.sh('export FAKE_BINDIR=$PWD/a:b; PATH=$FAKE_BINDIR:$PATH; fake m');
    assert.match(`${colon.status} ${colon.err}`, /^[1-9]\d* fake: error: FAKE_BINDIR holds a colon/);
    const shell = world.sh("echo '#!/nonexistent' >s; chmod +x s; FAKE_SHELL=$PWD/s fake m");
    assert.match(`${shell.status} ${shell.err}`, /^[1-9]\d* fake: error: FAKE_SHELL wants/);
    const { status, err } = world.sh('fake --times 1 m; m; chmod -x "$FAKE_BINDIR/m"; fake --verify');
    assert.deepEqual([status, err], [1, 'fake: verify: the fake m cannot be executed, so the real one may have run\n']);
  },
});
