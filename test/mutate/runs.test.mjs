import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import Ajv from 'ajv';
import { schema } from 'mutation-testing-report-schema';
import { bothWays, mutants, running } from '../support/mutants.mjs';
import { poorWorld } from '../support/poor.mjs';
import { asEachUser, passes } from '../support/users.mjs';
import { THOROUGH, World, atTerminal, needs, until } from '../support/world.mjs';

const APP = `#!/bin/sh
mkdir -p "$RNT_TMP/cache"
export MODE=fast
echo "hello $1"
case $1 in never) echo '</script><!--' ;; esac
`;
const PROJECT = { 'app.sh': APP, 's/1-greets.rnt': running('you', { 'out.expected': 'hello you\n' }) };
const FATES = ['2 Survived', '3 Survived', '4 Killed', '5 NoCoverage'].map((each) => `${each} drop a command`);
const SUMMARY = 'mutants: 4 caught: 1 survived: 2 in code that no case reaches: 1\nscore: 25%\n';

function project(t, files = PROJECT) {
  const world = Object.assign(new World(t), { way: '--no-isolate' });
  world.write(files);
  return world;
}

bothWays({
  'survivors are shown with their change, their cases and what would catch them'(world) {
    world.write(PROJECT);
    const before = fs.statSync(`${world.dir}/app.sh`).ctimeMs;
    const { out, status } = world.sh(`rnt ${world.way ?? ''} --mutate app.sh s`);
    assert.equal(
      out,
      `app.sh:2: survived: drop a command
  - mkdir -p "$RNT_TMP/cache"
  + :
  passes s/1-greets.rnt
  to catch it: a files.expected

app.sh:3: survived: drop a command
  - export MODE=fast
  + MODE=fast
  passes s/1-greets.rnt
  to catch it: --env MODE on the fake of a command that needs it, and a calls.expected

app.sh: no case reaches line 5
${SUMMARY}`,
    );
    assert.deepEqual([status, fs.statSync(`${world.dir}/app.sh`).ctimeMs], [0, before]);
    assert.equal(world.ok('find . ../tmp -mindepth 1 | sort'), './app.sh\n./s\n./s/1-greets.rnt\n');
  },

  'a mutant that deletes harms nothing of the project, nor the next mutant'(world) {
    world.write({
      'app.sh': '#!/bin/sh\ncd "$RNT_TMP"\nrm -rf ./data\n',
      'data/canary': 'alive\n',
      's/1-cleans.rnt': running('', { 'out.expected': 'alive\n' }, 'cd "$RNT_SUITE/.."; cat data/canary\n'),
    });
    assert.deepEqual(mutants(world, '--mutate app.sh s').lines, [
      '2 Survived drop a command',
      '3 Survived drop a command',
    ]);
    assert.equal(world.read('data/canary'), 'alive\n');
  },

  'a case that notices any edit catches nothing'(world) {
    world.write({ 'app.sh': APP });
    world.write({
      's/1-sums.rnt': running('you >/dev/null; wc -w <../../app.sh', { 'out.expected': world.ok('wc -w <app.sh') }),
    });
    const { lines, err, status } = mutants(world, '--mutate app.sh --mutate-min 1 s');
    assert.deepEqual([lines, status], [FATES.map((fate) => fate.replace(/Survived|Killed/, 'NoCoverage')), 1]);
    assert.match(err, /1-sums.rnt fails when a script has other text/);
  },

  'what one mutant leaves behind does not catch the next'(world) {
    world.write({
      'app.sh': '#!/bin/sh\necho x >>"$1"\ncat "$1"\nrm "$1"\nid >/dev/null\n',
      's/1-works.rnt': running('"$RNT_SHARED/work"', { 'out.expected': 'x\n' }),
    });
    assert.equal(mutants(world, '--mutate app.sh s').lines.at(-1), '5 Survived drop a command');
  },

  'under --wrap another runner judges, and only the script is changed'(world) {
    world.write({ 'app.sh': APP, check: '#!/bin/sh\nexport RNT_TMP=$PWD/made\n[ "$(./app.sh you)" = "$1" ]\n' });
    const got = mutants(world, '-j 2 --mutate app.sh --wrap ./check "hello you"');
    assert.deepEqual([got.lines, got.err], [FATES, '']);
    const { status, err } = world.sh(`rnt ${world.way ?? ''} --mutate app.sh --wrap ./check other`);
    assert.deepEqual([status, /the tests fail with no mutant/.test(err)], [1, true]);
  },
});

asEachUser({
  'a script that cannot be written is mutated too'(world) {
    world.write(PROJECT);
    assert.ok(passes(world, 'chmod 555 app.sh .; rnt --mutate app.sh s; chmod 755 .').endsWith(SUMMARY));
  },
});

test('isolation saves what lies outside the project, whatever the suite says', needs('namespaces'), (t) => {
  const world = new World(t);
  world.write({
    'app.sh': '#!/bin/sh\ncd "$RNT_TMP"\nrm -rf ./data\n: >"$HOME/touched"\n',
    '../data/canary': 'alive\n',
    's/rnt.options': '--no-isolate\n',
    's/1-cleans.rnt': running('', { 'rnt.options': '--no-isolate\n' }, `cd ${world.top}\n`),
  });
  assert.equal(mutants(world, '--mutate app.sh s').lines.length, 3);
  assert.deepEqual([world.read('../data/canary'), world.has('../touched')], ['alive\n', false]);
});

test('with no namespaces it refuses and runs nothing, unless the command line says --no-isolate', (t) => {
  const world = poorWorld(t);
  world.write({ ...PROJECT, 's/rnt.options': '--no-isolate\n', 's/2-marks.rnt': `-- cmd --\n: >${world.top}/ran\n` });
  const { err, status } = world.sh('rnt --mutate app.sh s');
  assert.match(err, /--mutate runs under --isolate.* give --no-isolate/);
  assert.deepEqual([status, world.has('../ran')], [2, false]);
  assert.match(world.sh('rnt --no-isolate --mutate app.sh s').err, /can delete or change all else/);
});

test('a suite that fails stops it, with the usual report', (t) => {
  const { out, err, status } = project(t, { ...PROJECT, 's/2-wrong.rnt': running('me') }).sh(
    'rnt --no-isolate --mutate app.sh s',
  );
  assert.match(out, /FAIL s\/2-wrong.rnt/);
  assert.match(err, /the tests fail with no mutant, so none was tried/);
  assert.deepEqual([status, out.includes('score')], [1, false]);
});

test('a case that also fails without the mutant catches nothing, whenever it starts to', THOROUGH, (t) => {
  // The first two runs give the verdict and the counts.
  for (const sound of [2, 3, 7]) {
    const world = project(t, { 'app.sh': `#!/bin/sh\n${'true$1\n'.repeat(5)}` });
    const counts = `echo >>${world.top}/count; [ "$(wc -l <${world.top}/count)" -le ${sound} ] || exit\n`;
    world.write({ 's/1-wears.rnt': running('', {}, counts) });
    const { all, err } = mutants(world, '--mutate app.sh s');
    assert.deepEqual(new Set(all.map(({ status }) => status)), new Set(['Survived']));
    assert.match(all.at(-1).statusReason, /^inconclusive: s\/1-wears.rnt also fails with a harmless edit/);
    assert.match(err, /1-wears.rnt also fails .*\n.*so it catches nothing/);
  }
});

test('a case that fails only now and then catches nothing', (t) => {
  const world = project(t, { 'app.sh': `#!/bin/sh\n${'true$1\n'.repeat(5)}` });
  const counts = `echo >>${world.top}/count; [ $(($(wc -l <${world.top}/count) % 5)) != 0 ] || exit\n`;
  world.write({ 's/1-flakes.rnt': running('', {}, counts) });
  const { all, err } = mutants(world, '--mutate app.sh s');
  assert.deepEqual(new Set(all.map(({ status }) => status)), new Set(['Survived']));
  assert.match(err, /1-flakes.rnt also fails/);
});

test('several scripts each get their count', (t) => {
  const world = project(t, { ...PROJECT, 'lib.sh': '#!/bin/sh\nid\nme=$(id)\n' });
  assert.match(
    world.sh('rnt --no-isolate --mutate . s').out,
    /^app.sh: caught 1 of 4\nlib.sh: caught 0 of 1\nleft out: 1 change that .*\nmutants: 5/m,
  );
});

test('a known failure and a skipped case catch nothing', (t) => {
  const world = project(t, {
    'app.sh': '#!/bin/sh\necho wrong\n',
    's/1-known.rnt': running('', { 'rnt.options': '--xfail bug\n' }),
    's/2-skips.rnt': running('; echo why >"$RNT_SKIP"'),
  });
  assert.deepEqual(mutants(world, '--mutate app.sh s').lines, ['2 NoCoverage drop a command']);
});

test('a mutant that makes a case skip is inconclusive, and a copy that no mutant reaches is named', (t) => {
  const world = project(t, {
    'app.sh': '#!/bin/sh\necho a\n',
    's/rnt.before': 'cp "$RNT_SUITE/../app.sh" "$RNT_SHARED"\n',
    's/1-skips.rnt': running('| grep -q a || echo why >"$RNT_SKIP"'),
  });
  const { all, err } = mutants(world, '--mutate app.sh s');
  assert.equal(all[0].statusReason, 'inconclusive: s/1-skips.rnt is skipped with it');
  assert.match(err, /s\/rnt.before seems to copy a script/);
});

test('--mutate-min sets the status, and unreached code counts against the score', (t) => {
  const world = project(t);
  assert.equal(mutants(world, '--mutate app.sh --mutate-min 25 s').status, 0);
  const { status, err } = mutants(world, '--mutate app.sh --mutate-min 26 s');
  assert.deepEqual([status, err], [1, 'rnt: error: the score is 25%, and --mutate-min wants 26%\n']);
  world.write({ 'broken.sh': '#!/bin/sh\nif\n' });
  assert.match(mutants(world, '--mutate . --mutate-min 25 s').err, /cannot be checked, since a script is not mutated/);
});

test('shards share out the mutants, each with all the cases', THOROUGH, (t) => {
  const world = project(t);
  const parts = ['1/2', '2/2'].map((shard) => mutants(world, `--shard ${shard} --mutate app.sh s`).lines);
  assert.deepEqual(parts, [
    [FATES[0], FATES[2]],
    [FATES[1], FATES[3]],
  ]);
});

test('--mutate-since takes the lines changed since the branch began, and new scripts', needs('git'), (t) => {
  const world = project(t);
  world.ok(`git init -qb main; git config user.name a; git config user.email a@example.com; git add .; git commit -qm one
    git checkout -qb work; sed -i.bak s/fast/slow/ app.sh; git commit -qam two; rm app.sh.bak
    git checkout -q main; sed -i.bak s/cache/other/ app.sh; git commit -qam three; rm app.sh.bak; git checkout -q work
    echo 'test -d /' >new.sh; echo 'echo' >>new.sh`);
  assert.deepEqual(mutants(world, '--mutate . --mutate-since main s').lines, [FATES[1], '2 NoCoverage drop a command']);
  world.ok('rm new.sh; mkdir bin; git mv app.sh bin/moved.sh; ln -s bin/moved.sh app.sh');
  assert.deepEqual(mutants(world, '--mutate bin --mutate-since main s').lines, [FATES[1]]);
  const { err, status } = world.sh('rnt --no-isolate --mutate . --mutate-since mian s');
  assert.deepEqual([status, /cannot compare .* with .?mian/.test(err)], [2, true], err);
});

test('--mutate-dir writes JSON that fits the schema, and a page that needs no other file', (t) => {
  const world = project(t);
  const { out } = world.sh('rnt --no-isolate --mutate app.sh --mutate-dir out --reporter github s');
  assert.match(out, /^::warning file=app.sh,line=2,title=mutant survived%3A drop a command::- mkdir .*%0A\+ :/m);
  const document = JSON.parse(world.read('out/mutation.json'));
  const ajv = new Ajv({ validateFormats: false });
  assert.ok(ajv.validate(schema, document), ajv.errorsText());
  assert.equal(document.files['app.sh'].source, APP);
  const page = world.read('out/mutation.html');
  assert.deepEqual([page.match(/<\/script/g).length, /<script src|<!--/.test(page)], [2, false]);
  assert.match(page, /customElements/);
});

test('a terminal shows progress, and survivors as they come', needs('script'), (t) => {
  const { out } = project(t).sh(atTerminal('rnt --no-isolate --mutate app.sh s'), { TERM: 'xterm', NO_COLOR: '1' });
  assert.match(out, /app.sh:2: survived.*\[1\/3\] 1 survived, about \d+ s left.*app.sh:3: survived.*score: 25%/s);
});

test('Ctrl-C reports what is known', async (t) => {
  const world = project(t, { 'app.sh': '#!/bin/sh\ntrue$1\necho a\necho b\n' });
  const waits = `>said; grep -q a said || { : >${world.top}/waits; sleep 99; }`;
  world.write({ 's/1-waits.rnt': running(waits) });
  const child = world.start('exec rnt --no-isolate --mutate app.sh --mutate-dir out s');
  await until('the second mutant runs', () => world.has('../waits'));
  child.kill('SIGINT');
  assert.equal((await child.ended)[1], 'SIGINT');
  assert.match(child.out, /app.sh:2: survived.*caught: 0 survived: 1 not tried: 2\nscore: 0% so far\n$/s);
  assert.match(world.read('out/mutation.json'), /"Pending"/);
  assert.equal(world.ok('ls -A ../tmp'), '');
});

test('each suite below a directory has its turn', THOROUGH, (t) => {
  const world = project(t, { ...PROJECT, 't/1-never.rnt': running('never', { 'out.contains': '</script><!--\n' }) });
  assert.deepEqual(mutants(world, '--mutate app.sh .').lines, FATES.with(3, '5 Killed drop a command'));
});

test('a run without --mutate loads none of it', needs('strace'), (t) => {
  const world = project(t);
  const opened = (args) => world.sh(`strace -f -e trace=openat -o ../trace rnt ${args} s; cat ../trace`).out;
  if (!opened('').includes('openat')) return t.skip('strace cannot trace here');
  assert.match(opened('--mutate app.sh --mutate-with none'), /bundle\/mutate/);
  assert.doesNotMatch(opened('--coverage app.sh'), /bundle\/mutate/);
});

test('a bad use of the options is refused by name', THOROUGH, (t) => {
  const world = project(t, {
    ...PROJECT,
    'open.sh': '# MUTATE_EXCL_START\n',
    'o/1-a.rnt': running(''),
    'o/rnt.options': '--mutate ../app.sh',
  });
  const refusals = {
    '--mutate nowhere s': '--mutate wants a file or directory that exists',
    '--mutate-min 5 s': '--mutate-min goes with --mutate',
    '--mutate app.sh --mutate-min 101 s': 'a percentage from 0 to 100',
    '--mutate app.sh --mutate-with quote s': 'some of unquote, errexit, pipefail',
    '--mutate app.sh --update s': '--update cannot be used with --mutate',
    '--mutate app.sh --reporter tap s': '--reporter tap cannot be used with --mutate',
    '--mutate app.sh --mutate-dir app.sh s': '--mutate-dir cannot write',
    '--mutate open.sh s': 'line 1 has a MUTATE_EXCL_START with no MUTATE_EXCL_STOP',
    '--mutate app.sh s --mutate-min 9': '--mutate-min stands after the suite',
    o: 'command line',
  };
  for (const [args, cause] of Object.entries(refusals)) {
    const { status, err } = world.sh(`rnt --no-isolate ${args}`);
    assert.deepEqual([status, err.includes(cause)], [2, true], `${args}: ${err}`);
  }
});
