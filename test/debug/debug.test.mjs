import assert from 'node:assert/strict';
import { test } from 'node:test';
import { asFile } from '../support/cases.mjs';
import { SHELLS, lines } from '../support/ways.mjs';
import { World, atTerminal, needs, until, which } from '../support/world.mjs';

const SUITE = {
  'lib.sh': 'shout() { echo "$1!"; }\n',
  's/rnt.profile':
    'cd "$RNT_TMP"; echo old >log; who=ada; export WHERE=here\ngreet() { shout "hi $who"; }\n. "$RNT_SUITE/../lib.sh"\n',
  's/1-a.rnt': asFile({ cmd: 'fake --out faked m; echo new >log; echo wrong\n' }),
};

function debug(t, typed, options, files = SUITE, env = {}) {
  const world = new World(t);
  world.write({ ...files, typed });
  return { world, ...world.sh(`rnt --debug ${options} <typed`, env) };
}

for (const shell of SHELLS.filter((name) => name !== 'busybox'))
  test(
    `the shell has the case's directory, variables, fakes and functions, after its result (${shell})`,
    needs(shell),
    (t) => {
      const { out, status } = debug(t, 'cat log; greet; m; sh -c \'echo "$WHERE$who"\'\n', 's/1-a.rnt', SUITE, {
        SHELL: which(shell),
      });
      assert.match(out, /^FAIL s\/1-a.rnt\n[^]*\n\+wrong\nnew\nhi ada!\nfaked\nhere\n\n$/);
      assert.equal(status, 1);
    },
  );

test('it opens before the teardown, which still counts for the verdict', (t) => {
  const files = {
    's/1-a.rnt': asFile({ cmd: ': >"$RNT_TMP/made"\n' }),
    's/rnt.teardown': 'rm "$RNT_TMP/made"; [ -e "$RNT_TMP/typed" ]\n',
  };
  const { out, status } = debug(t, 'ls "$RNT_TMP"; : >"$RNT_TMP/typed"\n', 's/1-a.rnt', files);
  assert.match(out, /^pass s\/1-a.rnt\nmade\nFAIL s\/1-a.rnt\n\nrnt.teardown failed/);
  assert.equal(status, 1);
});

test("what is typed counts for no --times of the suite's", (t) => {
  const files = { 's/1-a.rnt': asFile({ cmd: 'm\n' }), 's/rnt.before': 'fake --times 1 m\n' };
  assert.equal(debug(t, 'm; m\n', 's', files).status, 0);
});

test('it opens after a timeout, and has no limit of its own', (t) => {
  const files = { 's/1-a.rnt': asFile({ cmd: 'echo got >"$RNT_TMP/far"; sleep 999\n' }) };
  assert.match(
    debug(t, 'sleep 1.5; cat "$RNT_TMP/far"\n', '--timeout 1 s/1-a.rnt', files).out,
    /timed out[^]*\ngot\n\n$/,
  );
});

test('under --isolate it is inside the system, and under --sandbox only viewers are real', needs('namespaces'), (t) => {
  const files = { 's/1-a.rnt': asFile({ cmd: 'echo installed >/etc/rnt-debug-test\n' }) };
  const { out, err, status, world } = debug(
    t,
    'cat /etc/rnt-debug-test; id; real id -u\n',
    '--isolate --sandbox s/1-a.rnt',
    files,
  );
  assert.deepEqual(
    [out, status, world.has('/etc/rnt-debug-test')],
    [lines('pass s/1-a.rnt', 'installed', '0'), 0, false],
  );
  assert.match(err, /sandbox: id is neither/);
});

test('it takes one case or row, and under --repeat opens at the run that fails', (t) => {
  const cmd = 'echo >>"$RNT_SHARED/runs"; [ "$(wc -l <"$RNT_SHARED/runs")" -ne "$n" ]\n';
  const files = { 's/1-a.rnt': asFile({ cmd, 'rnt.table': 'n\n3\n9\n' }) };
  const { err, status } = debug(t, '', 's', files);
  assert.deepEqual(
    [err, status],
    ["rnt: error: --debug takes one case or row, and got 2, such as:\n  's/1-a.rnt [3]'\n  's/1-a.rnt [9]'\n", 2],
  );
  assert.match(
    debug(t, 'echo "row $n run" $(wc -l <"$RNT_SHARED/runs")\n', "--repeat 5 's/1-a.rnt [3]'", files).out,
    /^row 3 run 3$/m,
  );
});

test('at a terminal the shell is interactive, and Ctrl-C ends only its command', needs('script'), async (t) => {
  const world = new World(t);
  world.write(SUITE);
  const run = world.start(`exec ${atTerminal('rnt --debug s/1-a.rnt')}`, {
    SHELL: which('bash') ?? '/bin/sh',
    TERM: 'xterm',
  });
  const type = async (prompts, keys) => {
    await until(`prompt ${prompts}`, () => run.out.split('rnt> ').length > prompts);
    run.stdin.write(keys);
  };
  await type(1, 'sh -c ": >napping; exec sleep 999"\r');
  await until('it naps', () => world.sh('ls "$TMPDIR"/*/*/*.tmp "$TMPDIR"/*/*.tmp').out.includes('napping'));
  run.stdin.write('\x03');
  await type(2, 'greet\r');
  await type(3, 'exit\r');
  assert.deepEqual(await run.ended, [1, null]);
  assert.match(run.out, /hi ada!/);
  assert.equal(run.out.split('wrong').length, 2);
});
