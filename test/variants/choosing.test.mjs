import assert from 'node:assert/strict';
import { test } from 'node:test';
import { asFile } from '../support/cases.mjs';
import { report } from '../support/suite.mjs';
import { lines } from '../support/ways.mjs';
import { World } from '../support/world.mjs';

function suiteOf(t, rows) {
  const world = new World(t);
  for (const [at, [cmd, options, more]] of rows.entries())
    world.write({ [`s/${at}-a.rnt`]: asFile({ cmd: `${cmd}\n`, 'rnt.options': `${options}\n`, ...more }) });
  return world;
}

test('--xfail excuses outputs that differ and nothing else, and --update leaves the case alone', (t) => {
  const xfail = '--xfail bug #12';
  const world = suiteOf(t, [
    ['echo wrong', xfail],
    ['fake --times 1 git', xfail],
    [':', xfail],
    ['echo wrong; sleep 99', `${xfail}\n--timeout .3`],
    ['uname', `${xfail}\n--sandbox`],
    ['echo wrong', xfail, { 'rnt.profile': 'false\n' }],
    ['fake --times 0 git; git', xfail],
    ['echo wrong', xfail, { 'out.expected': '( (re)\n' }],
  ]);
  const before = world.ok('cat s/*.rnt');
  const { outcomes, cases } = report(world, '-j 3 --update --retries 1 s');
  assert.deepEqual([outcomes, cases['0-a'].xfailReason, world.ok('cat s/*.rnt')], ['xxFFFFFF', 'bug #12', before]);
  assert.match(cases['2-a'].problems[0], /passes now, so remove its --xfail/);

  const shown = {
    dots: /^x\n\ntests: 1 failed: 0 known failures: 1\n$/,
    verbose: /^xfail s\/0-a.rnt: bug #12/,
    tap: /^not ok 1 - s\/0-a.rnt # TODO bug #12$/m,
    junit: /failures="0"[^]*<skipped message="known failure: bug #12"/,
    github: /^::notice file=s\/0-a.rnt,.*known failure%3A bug #12::/m,
  };
  for (const [name, text] of Object.entries(shown))
    assert.match(world.ok(`rnt --reporter ${name} --filter ^0 s`), text);
  assert.match(world.sh('rnt --xfail why s').err, /is for a case's rnt.options/);
});

test('tags choose cases, and one that nothing has is never silent', (t) => {
  const world = suiteOf(t, [
    [':', '--tag slow,net'],
    [':', '--tag slow'],
    [':', ''],
  ]);
  world.write({ 's/rnt.options': '--tag all\n' });
  assert.equal(world.ok('rnt --list --only-tag slow --skip-tag net s'), lines('s/1-a.rnt'));
  assert.equal(world.ok('rnt --list --only-tag all --skip-tag slow s'), lines('s/2-a.rnt'));
  const { err, status } = world.sh('rnt --only-tag slow --only-tag nte s');
  assert.deepEqual(
    [err, status],
    ['rnt: error: --only-tag: no case has the tag "nte"; the tags are all, net, slow\n', 2],
  );
  assert.match(world.sh('rnt --skip-tag nte s').err, /warning: --skip-tag: no case/);
  assert.equal(world.sh('rnt --strict --skip-tag nte s').status, 2);
});

test('--repeat fails a case if any run does, says how many did, and blesses none of those', (t) => {
  const flaky = 'echo >>"$RNT_SHARED/n"; [ $(($(wc -l <"$RNT_SHARED/n") % 3)) != 2 ]';
  const world = suiteOf(t, [
    [flaky, '--retries 3'],
    [':', ''],
  ]);
  const { outcomes, cases } = report(world, '--repeat 6 --update s');
  assert.deepEqual(
    [outcomes, cases['0-a'].problems, cases['0-a'].updates],
    ['F.', ['repeat: failed 2 of 6 times\n'], []],
  );
  assert.match(world.sh('rnt --repeat 2 --retries 1 s').err, /--repeat.*--retries|--retries.*--repeat/);
});
