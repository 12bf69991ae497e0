import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { GROUPS } from '../../dist/rnt/suite/commands.js';
import { root } from '../support/install.mjs';
import { report, suite } from '../support/suite.mjs';
import { SHELLS, interpreter, lines } from '../support/ways.mjs';
import { World, isRunning, needs } from '../support/world.mjs';

function worldOf(t, cases, shared = {}) {
  const world = new World(t);
  world.write({
    ...suite(cases),
    ...Object.fromEntries(Object.entries(shared).map(([name, text]) => [`s/${name}`, text])),
  });
  return world;
}

test("a case's options win over the suite's, and the command line over both, however the file was saved", (t) => {
  const cmd = 'uname >/dev/null 2>&1; echo "a #b"';
  const own = (options) => ({ cmd, 'out.expected': 'c\n', 'rnt.options': options });
  const world = worldOf(
    t,
    { '1-a': own(undefined), '2-b': own('--no-sandbox'), '3-c': own('--allow=uname # harmless\n') },
    {
      'rnt.options':
        "\xef\xbb\xbf# All cases.\r\n\r\n  --sandbox  \r\n--scrub 's/a #b/c/' # why\r\n-j 2\r\n--junit out/r.xml",
    },
  );
  assert.deepEqual(
    ['s', '--sandbox s', '--no-sandbox s', '--allow uname s', 's/1-a'].map((args) => report(world, args).outcomes),
    ['F..', 'FF.', '...', '...', 'F'],
  );
  assert.ok(world.has('s/out/r.xml'));
});

test('a bad line of rnt.options is named by file and number, before any case runs', (t) => {
  const world = worldOf(t, { '1-a': ': >ran', '2-b': ':' });
  const causes = {
    '--timeout soon': '--timeout wants a number',
    '--nope': 'unknown option',
    '--strict --sandbox': 'wants one option',
    strict: 'wants one option',
    '--allow @all': 'a command or @text or @files',
    '--update': 'for the command line only',
    '-j 2': 'for a whole run',
  };
  for (const [line, cause] of Object.entries(causes)) {
    world.write({ 's/2-b/rnt.options': `# one\n\n${line}\n` });
    const { err, status } = world.sh('rnt s');
    assert.ok(status === 2 && err.startsWith('rnt: error: s/2-b/rnt.options:3: ') && err.includes(cause), err);
  }
  assert.equal(world.has('s/1-a/ran'), false);
});

for (const shell of SHELLS) {
  test(`rnt.profile is sourced by the shell of cmd and post, under ${shell}`, needs(shell), (t) => {
    const cases = {
      '1-a': {
        cmd: 'greet "$1"; pwd',
        post: 'greet post',
        'out.expected': 'hi arg\n$RNT_TMP\n',
        'post.expected': 'hi post\n',
      },
      '2-b': { cmd: 'false; echo went on', 'exit.expected': '1\n', 'rnt.profile': 'set -e' },
      '3-c': { cmd: ':', 'rnt.profile': 'exit 0' },
      '4-d': { cmd: ':', 'rnt.profile': 'cd /no/such' },
      '5-e': { cmd: 'exit 1', 'rnt.profile': 'echo why >"$RNT_SKIP"; exit' },
    };
    const world = worldOf(t, cases, { 'rnt.profile': 'greet() { echo "$WORD $1"; }; WORD=hi; cd "$RNT_TMP"' });
    const { outcomes, cases: results } = report(
      world,
      `--update --shell ${interpreter(world.top, shell).FAKE_SHELL} s arg`,
    );
    assert.deepEqual([outcomes, Object.values(results).flatMap(({ updates }) => updates)], ['..FFs', []]);
    assert.match(
      results['4-d'].problems.join(),
      /^rnt.profile failed or ended the shell, so cmd did not run\n.*\/no\/such/,
    );
  });
}

test('rnt.before and rnt.after run once, and a server that the first starts lives until the second', (t) => {
  const alive = 'kill -0 "$(cat "$RNT_SHARED/pid")"';
  const cmd = `${alive} && shared && echo case >>../trace`;
  const world = worldOf(
    t,
    { '1-a': cmd, '2-b': cmd },
    {
      'rnt.before':
        'sleep 999 & echo $! >"$RNT_SHARED/pid"; echo $! >pid; fake --times 1.. shared; echo "before $1" >trace',
      'rnt.after': `${alive} && echo after >>trace`,
    },
  );
  world.ok('rnt --strict --sandbox --allow cat --timeout 99 -j 2 s arg');
  assert.deepEqual(
    [world.read('s/trace'), isRunning(Number(world.read('s/pid')))],
    [lines('before arg', 'case', 'case', 'after'), false],
  );

  world.write({ 's/rnt.after': 'echo cannot; exit 3' });
  assert.match(
    world.sh('rnt s; echo $?').out,
    /^\.\.F\n\nFAIL s\/rnt.after\n\nrnt.after failed with status 3\n {2}cannot\n\ntests: 3 failed: 1\n1\n$/,
  );
  world.write({ 's/rnt.before': 'echo before >trace; exit 4', 's/rnt.after': 'echo after >>trace' });
  assert.deepEqual([report(world, '--update s').outcomes, world.read('s/trace')], ['FF', lines('before', 'after')]);
  world.write({ 's/rnt.before': 'echo no database >"$RNT_SKIP"' });
  assert.equal(report(world).outcomes, 'ss');
});

test('--shell auto honours each #! line, and without it a failure notes one', needs('bash'), (t) => {
  const cases = {
    '1-a': { cmd: '#!/usr/bin/env bash\necho "${BASH_VERSINFO[0]:+bash} $A"', 'out.expected': 'bash set\n' },
    '2-b': { cmd: '#!/bin/sh -e\nfalse; true', 'exit.expected': '1\n' },
    '3-c': { cmd: '#!/usr/bin/awk -f\nBEGIN { print ENVIRON["A"] }', 'out.expected': 'set\n' },
    '4-d': '#!/no/such\n',
    '5-e': '#!/bin/sh\nexit 1',
  };
  const world = worldOf(t, cases, { 'rnt.profile': 'export A=set' });
  const auto = report(world, '--shell auto --sandbox s');
  assert.deepEqual(
    [auto.outcomes, auto.cases['4-d'].problems],
    ['...FF', ['rnt: error: s/4-d/cmd asks for "/no/such" in its #! line, and there is none\n']],
  );
  const { cases: plain } = report(world);
  assert.deepEqual(
    [plain['2-b'].notes, plain['5-e'].notes],
    [['s/2-b/cmd starts with #!/bin/sh -e, which was ignored; --shell auto honours it'], []],
  );
});

test('--strict fails a mismatch, an unused rule of cmd, a process left running and a warning', (t) => {
  const world = worldOf(
    t,
    {
      '1-mismatch': 'fake m; m; m typo 2>/dev/null; true',
      '2-unused': 'fake -c git push',
      '3-left': 'sleep 999 & echo $! >../pid',
      '4-warned': { cmd: 'echo noise', post: 'rm out.actual' },
      '5-clean': {
        cmd: 'fake --times 0..1 m; fake n; n; fake log --clear; sleep 999 & echo $! >"$RNT_TMP/pid"',
        post: 'fake late',
      },
    },
    {
      'rnt.setup': 'fake of-setup',
      'rnt.profile': 'fake of-profile',
      'rnt.teardown': '[ ! -e "$RNT_TMP/pid" ] || kill "$(cat "$RNT_TMP/pid")"',
    },
  );
  assert.equal(report(world).outcomes, '.....');
  const { outcomes, cases } = report(world, '--strict --update s');
  assert.equal(outcomes, 'FFFF.');
  const causes = [
    /mismatch\): m typo\n$/,
    /never called.*: git push \[\.\.\.\]\n$/,
    /left running.*: sleep 999\n$/,
    /post removed out.actual/,
  ];
  causes.forEach((cause, index) => assert.match(Object.values(cases)[index].problems.join(), cause));
  assert.equal(isRunning(Number(world.read('s/pid'))), false);

  const { out, err, status } = world.sh('rnt --strict s --sandbox');
  assert.deepEqual([out, status, /^rnt: error: strict: --sandbox is passed/.test(err)], ['', 2, true]);
});

test('under --strict, the call of a job that outlives cmd does not slip through', (t) => {
  const world = worldOf(t, { '1-late': 'fake --times 0 m; (sleep 0.1; m) &' }, {});
  const { outcomes, cases } = report(world, '--strict s');
  assert.equal(outcomes, 'F');
  // On a slow machine the job outlasts rnt's wait.
  assert.match(cases['1-late'].problems.join(), /verify: .*\bm\b|left running/);
});

test("the groups of --allow are the manual's, and the sandbox does not count what hooks run", (t) => {
  const manual = fs.readFileSync(`${root}/docs/sandbox.md`, 'utf8');
  for (const [name, commands] of Object.entries(GROUPS))
    assert.ok(manual.includes(`| \`${name}\` | \`${commands.join(' ')}\` |`), name);

  const hook = 'uname >/dev/null';
  const world = worldOf(
    t,
    {
      '1-text': 'echo a | sed s/a/b/ | grep -q b',
      '2-files': 'touch "$RNT_TMP/a" 2>/dev/null; true',
      '3-through-setup': 'basename a 2>/dev/null; id 2>/dev/null; true',
      '4-hidden': 'PATH=$(fake --without uname); ! command -v uname && sed q </dev/null',
      '5-still-guarded': 'PATH=$(fake --without uname); date 2>/dev/null; true',
    },
    { 'rnt.before': hook, 'rnt.setup': `${hook}; fake -p id`, 'rnt.profile': hook, 'rnt.teardown': hook },
  );
  world.write({ 's/3-through-setup/out.expected': 'a\n' });
  assert.deepEqual(
    ['@text', '@text,@files'].map((groups) => report(world, `--sandbox --allow ${groups} s`).outcomes),
    ['.FF.F', '..F.F'],
  );
});

test('a case that passes on a retry is flaky in every reporter', (t) => {
  const world = worldOf(t, {
    '1-flaky': 'echo >>../tries; [ "$(wc -l <../tries)" -gt 2 ]',
    '2-steady': ':',
    '3-then-skips': '[ ! -e ../skip ] || : >"$RNT_SKIP"; : >../skip; exit 1',
  });
  const run = (options) => world.sh(`rm -f s/tries s/skip; rnt ${options} s`).out;
  assert.match(run('--retries 1'), /^F\.F\n[^]*failed: 2\n$/);
  const flaky = 'passed on try 3, after: exit differs';
  const signs = {
    dots: [`flaky s/1-flaky: ${flaky}\n`, 'tests: 3 failed: 1 flaky: 1\n'],
    verbose: ['flaky s/1-flaky ('],
    tap: ['ok 1 - s/1-flaky\n', '  flaky: true\n', `# flaky: ${flaky}\n`],
    junit: ['<flakyFailure message="exit differs"'],
    json: ['"flaky":1', '"outcome":"pass","flaky":true'],
  };
  for (const [reporter, parts] of Object.entries(signs)) {
    const out = run(`--retries 2 --reporter ${reporter}`);
    for (const part of parts) assert.ok(out.includes(part), `${part}\n${out}`);
  }
});

test('a command that the profile has run can still be faked', (t) => {
  const world = new World(t);
  world.write({ ...suite({ '1-a': 'fake --times 1 uname; uname' }), 's/rnt.profile': 'uname >/dev/null' });
  assert.equal(report(world).outcomes, '.');
});
