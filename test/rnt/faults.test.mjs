import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report, suite } from '../support/suite.mjs';
import { THOROUGH, World } from '../support/world.mjs';

/** Runs each script as a case under --faults, and checks what is said of it. */
function expectFindings(t, options, scripts, files = {}) {
  const world = new World(t);
  const cmds = Object.keys(scripts).map((script, index) => [
    `${index}-a`,
    { cmd: `fake -c git; fake -x 1 git push\n${script}`, ...files },
  ]);
  world.write(suite(Object.fromEntries(cmds)));
  const { cases } = report(world, `--faults -j 2 ${options} s`);
  Object.entries(scripts).forEach(([script, said], index) => {
    const { problems, diffs, outcome } = cases[`${index}-a`];
    assert.match(problems.join(''), said ?? /^$/, `${script}\n${problems}`);
    assert.deepEqual([outcome, diffs], [said ? 'fail' : 'pass', []], script);
  });
}

test('where a case fails anyway, a finding is a fault that the script went past', (t) => {
  const found = /^faults: the exit status stays 1 when this call fails: git fetch\n( {2}then .*\n)+$/;
  const scripts = {
    'set -e; git fetch; git push': undefined,
    'fake -x 1 git gc; trap "git gc" EXIT; git fetch || exit 1; git push': undefined,
    'git fetch || { git reset; exit 1; }; git push': undefined,
    'set -e; git fetch; exit 1': undefined,
    'git fetch; git push': found,
    'git fetch || true; exit 1': found,
  };
  expectFindings(t, '', scripts, { 'exit.expected': '1\n' });
});

test('a rerun that proves nothing is inconclusive, with the cause', THOROUGH, (t) => {
  expectFindings(t, '--timeout 5 --sandbox --allow mkdir,rmdir,sleep', {
    'set -e; git fetch || true; mkdir out':
      /^faults: inconclusive: the case does not repeat without a fault: err, exit then differs\n$/,
    'set -e; mkdir lock; git fetch; rmdir lock':
      /inconclusive: the case does not repeat without a fault once it has met one/,
    'git fetch || sleep 999': /inconclusive when this call fails: git fetch\n {2}timed out after 5 seconds\n$/,
    'git fetch || uname': /inconclusive .*\n {2}sandbox: stopped uname/,
    'git fetch || { echo why >"$RNT_SKIP"; exit 1; }': /inconclusive .*\n {2}the case is skipped/,
    'fake --times 1 m; set -e; git fetch; m': undefined,
  });
});

test('a bad faults.allowed fails the case, and --failed chooses it', (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': { cmd: 'fake m; m', 'faults.allowed': 'm\n( (re)\n' }, '2-b': ':', '3-c': ':' }));
  assert.match(
    world.sh('ln -s gone s/3-c/faults.allowed; rnt --faults s').out,
    /^F\.F\n[^]*has a bad regex[^]*is a link to gone/,
  );
  assert.equal(world.ok('rnt --failed --list s'), 's/1-a\ns/3-c\n');
});

test('a call that the script retried is no finding, and a finding shows what came after', (t) => {
  expectFindings(t, '', {
    'git fetch "$$" || git fetch "$$"': undefined,
    'git fetch; git fetch || exit': /^faults: .* git fetch\n {2}then called: git fetch\n$/,
    'exec 3>&1 >/dev/null; git fetch || { echo going on >&3; echo oops >&2; fake -c m; m "$RNT_TMP"; }':
      /git fetch\n {2}then printed on stderr: oops\n {2}then printed: going on\n {2}then called: m \$RNT_TMP\n$/,
    'git fetch || true': /git fetch\n {2}then printed nothing, and called nothing\n$/,
  });
});

test("--faults reads the suite's faults.allowed, and with --update writes the case's", (t) => {
  const world = new World(t);
  const cmd = 'fake -c m; m shared; m "$RNT_TMP"; m id "$$"; echo new';
  world.write({
    ...suite({ '1-a': { cmd, 'faults.allowed': '# Mine.' }, '3-c': 'fake m; m; mkdir once' }),
    's/2-b.rnt': `-- cmd --\n${cmd}\n`,
    's/faults.allowed': 'm shared\n',
  });
  assert.equal(report(world, '--faults --update s').outcomes, '..F');
  const written = 'm $RNT_TMP\nm id +([0-9]) (glob)\n';
  assert.deepEqual(
    [world.read('s/1-a/faults.allowed'), world.read('s/2-b.rnt').endsWith(`new\n-- faults.allowed --\n${written}`)],
    [`# Mine.\n${written}`, true],
  );
  assert.deepEqual([report(world, '--faults s').outcomes, world.has('s/3-c/faults.allowed')], ['..F', false]);
});

test('findings come by their sort, and an inconclusive rerun does not keep --update from writing the others', (t) => {
  const world = new World(t);
  const cmd = `fake -c a; fake -c b; fake -c log; fake --out 1f rev; fake upload --commit 1f
    a 1 || echo why >"$RNT_SKIP"; b || log; upload --commit "$(rev)" || exit; a 2; :`;
  world.write(suite({ '1-a': cmd }));
  const told = world.sh('rnt --faults s').out.match(/^(?:#|faults:| {2}the mismatch).*/gm);
  const wanted = [/^# .* exactly as before/, /: a 2$/, /^# .* bad data/, /: rev$/, /mismatch: upload --commit ''$/];
  wanted.push(/^# .* another path/, /: b$/, /inconclusive .*: a 1$/);
  assert.ok(told.length === wanted.length && wanted.every((pattern, at) => pattern.test(told[at])), told.join('\n'));
  assert.equal(world.sh('rnt --faults --update s').status, 1);
  assert.equal(world.ok('sort s/1-a/faults.allowed'), 'a 2\nb\nrev\n');
});
