import assert from 'node:assert/strict';
import { test } from 'node:test';
import { asFile } from '../support/cases.mjs';
import { report } from '../support/suite.mjs';
import { lines } from '../support/ways.mjs';
import { THOROUGH, World, needs, until } from '../support/world.mjs';

const WAITS = '#!/bin/sh\npoll -s x; poll -s x; poll -s x\nx=$(upload host "a b" "$TOKEN" "$RNT_TMP/key" | cat)\n';
const FAKES = 'fake -c poll; fake -c --env TOKEN --redact TOKEN --delay 999 upload\n';
const TREE = ['/bin/sh ./cmd', '  /bin/sh ../../wait.sh', '    a subshell'];

for (const [way, files, options] of [
  ['plainly', {}, ''],
  ['with a profile and a post', { 'rnt.profile': ':\n', post: ':\n' }, ''],
  ['on a terminal', { 'rnt.dialogue': '' }, ''],
  ['isolated', {}, '--isolate'],
])
  test(
    `a timeout comes first, with the case's processes and none of ours, ${way}`,
    options ? needs('namespaces') : {},
    (t) => {
      const world = new World(t, { TOKEN: 'hunter22' });
      world.write({ 'wait.sh': WAITS, 's/1-a.rnt': asFile({ cmd: `${FAKES}../../wait.sh\n:\n`, ...files }) });
      const { out } = world.sh(`rnt ${options} --timeout 2 s/1-a.rnt`);
      assert.ok(out.startsWith('FAIL s/1-a.rnt\n\ntimed out after 2 seconds\n'), out);
      const tree = /still running:\n((?: {2}.*\n)+)/.exec(out)[1];
      const below = ["      upload host 'a b' redacted-TOKEN $RNT_TMP/key (a fake)", '      cat'];
      assert.equal(tree, lines(...[...TREE, ...below].map((line) => `  ${line}`)));
      assert.match(out, /\ncalls:\n {2}poll -s x # 3 times\n {2}upload host 'a b' redacted-TOKEN \$RNT_TMP\/key\n/);
    },
  );

async function interrupted(t, options, signal, files = {}) {
  const world = new World(t);
  world.write({
    's/1-hangs.rnt': asFile({
      cmd: "until [ -e ../../third ]; do sleep 0.05; done\nsh -c ': >../../up; exec sleep 999'\n",
    }),
    's/2-fails.rnt': asFile({ cmd: 'echo wrong\n' }),
    's/3-hangs.rnt': asFile({ cmd: ': >../../third; exec sleep 998\n' }),
    's/4-never.rnt': asFile({ cmd: ':\n' }),
    ...files,
  });
  const run = world.start(`exec rnt -j 2 --junit report.xml ${options} s`);
  await until('the cases hang', () => world.has('up'));
  run.kill(signal);
  assert.deepEqual(await run.ended, [null, signal]);
  return { world, out: run.out };
}

test(
  'after Ctrl-C, finished cases are reported, and running ones with their processes',
  needs('xmllint'),
  async (t) => {
    const { world, out } = await interrupted(t, '', 'SIGINT');
    assert.match(out, /FAIL s\/1-hangs.rnt\n\nwas interrupted\nstill running:\n {2}\S.*\n/);
    assert.match(out, /FAIL s\/2-fails.rnt\n[^]*\n\+wrong\n/);
    assert.match(out, /FAIL s\/3-hangs.rnt\n\nwas interrupted\nstill running:\n {2}sleep 998\n/);
    assert.match(out, /\ntests: 3 failed: 3 not run: 1 \(interrupted\)\n$/);
    assert.equal(world.ok('xmllint --xpath "count(//failure)" report.xml').trim(), '3');
  },
);

test('after TERM, every report is whole', async (t) => {
  const json = JSON.parse((await interrupted(t, '--reporter json', 'SIGTERM')).out);
  assert.deepEqual([json.interrupted, json.notRun, json.cases[2].processes], [true, 1, ['sleep 998']]);
  assert.match((await interrupted(t, '--reporter tap', 'SIGTERM')).out, /\n1\.\.3\n.*\nBail out! interrupted\n$/);
  const { out } = await interrupted(t, '--reporter github', 'SIGTERM');
  assert.match(out, /^::stop-commands::(.*)\n[^]*\n::\1::\n(?:::error .*\n){3}$/);
});

test('a hook that is interrupted is named', async (t) => {
  const { out } = await interrupted(t, '', 'SIGINT', { 's/rnt.before': ': >../up; sleep 999\n' });
  assert.match(out, /FAIL s\/rnt.before\n\nrnt.before was interrupted\nstill running:\n[^]*not run: 4 /);
});

test('a search for faults that is cut short is no pass', async (t) => {
  const world = new World(t);
  world.write({ 's/1-a.rnt': asFile({ cmd: 'fake m; m || { : >../../up; sleep 999; }\n' }) });
  const run = world.start('exec rnt --faults s');
  await until('a rerun hangs', () => world.has('up'));
  run.kill('SIGINT');
  await run.ended;
  assert.match(run.out, /was interrupted\n[^]*tests: 1 failed: 1 \(interrupted\)\n$/);
});

test('a case that has run for a minute is named on stderr', THOROUGH, (t) => {
  const world = new World(t, { CI: 'true' });
  world.write({ 's/1-a.rnt': asFile({ cmd: 'exec sleep 62\n' }) });
  const { outcomes, err } = report(world);
  assert.deepEqual([outcomes, err], ['.', 'rnt: s/1-a.rnt is still running after 1 minute\n  sleep 62\n']);
});
