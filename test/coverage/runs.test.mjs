import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, test } from 'node:test';
import { poorWorld } from '../support/poor.mjs';
import { report, suite } from '../support/suite.mjs';
import { asEachUser, passes } from '../support/users.mjs';
import { lines } from '../support/ways.mjs';
import { World, needs, until } from '../support/world.mjs';

const SCRIPT = lines(
  '#!/bin/sh',
  'greet() { echo "<b>$1"; }',
  'case $1 in',
  '  a) greet a ;;',
  '  b) echo b ;;',
  '  c) echo c ;;',
  '  d) echo d ;;',
  '  e) echo e ;;',
  '  f) echo f ;; # LCOV_EXCL_LINE',
  'esac',
);

function project(t, files = {}, world = new World(t)) {
  world.write({
    'src/run': SCRIPT,
    ...suite({
      '1-a': '../../src/run a >/dev/null',
      '2-b': 'env -i ../../link b >/dev/null & wait',
      '3-c': 'set -- c; . ../../src/run >/dev/null',
    }),
    's/4-d.rnt': '-- cmd --\n../../src/run d | cat\n-- out.expected --\nd\n',
    ...files,
  });
  world.ok('ln -s src/run link');
  return world;
}

const coverageOf = (world, args) => JSON.parse(world.sh(`rnt --reporter json ${args}`).out).coverage;
const TABLE = /^src\/run +5\/6 83% +4\/6 66% +1\/1 100% +8$/m;

function eitherWay(project, isCopy) {
  test('tells which cases reached which lines, however they got there', async (t) => {
    const world = project(t);
    const [a, b, c, d] = [['s/1-a'], ['s/2-b'], ['s/3-c'], ['s/4-d.rnt']];
    for (const options of ['', '-j 3', '--sandbox --allow @text', '--faults', 'with a broker']) {
      if (options === 'with a broker') await world.serve();
      const { files } = coverageOf(world, `--coverage src ${options.replace('with a broker', '')} s`);
      assert.deepEqual(files[0].lines, { 2: a, 4: a, 5: b, 6: c, 7: d, 8: null }, options);
    }
    assert.match(world.ok('rnt --coverage src s'), TABLE);
  });

  test('a case that asks git what has changed keeps its verdict', needs('git'), (t) => {
    const world = project(t, { 's/5-e.rnt': '-- cmd --\ngit status --porcelain -uno\n' });
    world.ok('git init -q; git add .; git -c user.name=a -c user.email=a@b commit -qm one');
    assert.equal(report(world, '--coverage src s/5-e.rnt').outcomes, '.');
  });

  test('a case that reads a script by way of a list or a helper keeps its verdict', (t) => {
    const check = '! grep -q ^PASSWORD=';
    const cmds = [
      `for f in src/*; do ${check} "$f" || exit; done`,
      `! find . -name "*.sh" | xargs grep -q ^PASSWORD=x`,
      'sh lint',
      'make -s 2>/dev/null',
    ];
    const world = project(t, {
      'src/conf.sh': 'PASSWORD=x\n',
      lint: `${check} src/conf.sh\n`,
      Makefile: `all:\n\t${check} src/conf.sh\n`,
      ...suite(Object.fromEntries(cmds.map((cmd, at) => [`${at}-a`, `cd ../..; ${cmd}`])), 'u'),
    });
    assert.equal(report(world, '--coverage src u').outcomes, 'FFFF');
  });

  test("a case's own copy of the project does not lead to the real one", needs('git'), (t) => {
    const cmd = 'cp -R "$RNT_SUITE/.." "$RNT_TMP/p"; cd "$RNT_TMP/p" && rm -f node_modules/* && git tag v1';
    const world = project(t, { 'node_modules/a': '', ...suite({ '1-a': cmd }, 'u') });
    world.ok('git init -q; git add .; git -c user.name=a -c user.email=a@b commit -qm one');
    assert.equal(report(world, '--coverage src u').outcomes, '.');
    assert.equal(world.ok('git tag; ls node_modules'), 'a\n');
  });

  test("probes in an archive or in git's index are named, and modes are the real ones", needs('git'), (t) => {
    const world = project(t, { 'open/a': '' });
    world.ok('git init -q; chmod 1777 open');
    const { out, err } = world.sh(`rnt --coverage src --wrap sh -c 'gzip <src/run >run.gz; git add src; ls -ld open'`);
    assert.match(err, /run.gz was made from a script that holds its probes/);
    assert.match(err, /the tests gave src\/run to git/);
    assert.deepEqual([out.slice(0, 10), world.has('run.gz')], ['drwxrwxrwt', !isCopy]);
  });

  test('counts a script that never ran as 0, and names one that it cannot measure', (t) => {
    const world = project(t, { 'src/idle.sh': 'echo\n', 'src/bad.sh': 'if\n', 'src/z': '#!/bin/zsh\necho\n' });
    const { commands, notMeasured } = coverageOf(world, '--coverage src s');
    assert.deepEqual(
      [commands, notMeasured.map(({ path }) => path)],
      [{ covered: 5, total: 7 }, ['src/bad.sh', 'src/z']],
    );
    const atLeast = (min) => world.sh(`rnt --coverage src --coverage-min ${min} s`);
    assert.match(atLeast(71).err, /cannot be checked, since src\/bad.sh is not measured/);
    assert.equal(atLeast(71).status, 1);
    world.ok('rm src/bad.sh');
    assert.deepEqual([atLeast(71).status, atLeast(72).status], [0, 1]);
  });

  test('refuses an exclusion that never ends', (t) => {
    const world = project(t, { 'src/lib.sh': 'echo\n# see LCOV_EXCL_START\n' });
    const { status, err } = world.sh('rnt --coverage src s');
    assert.deepEqual([status, /lib.sh: line 2 has an LCOV_EXCL_START/.test(err)], [2, true], err);
  });

  test('counts a script that a trap, PATH or an ARG leads to', (t) => {
    const world = project(t, {
      ...suite({ '1-trap': "trap '../../src/run a' EXIT", '2-path': 'PATH=../../src; run b', '3-arg': '"$1" c' }, 'u'),
    });
    const { files } = coverageOf(world, '--coverage src u "$PWD/src/run"');
    assert.deepEqual(
      [4, 5, 6, 7].map((line) => files[0].lines[line]),
      [['u/1-trap'], ['u/2-path'], ['u/3-arg'], null],
    );
  });

  test('names a lasting copy that holds probes, and blesses none', (t) => {
    const world = project(t, suite({ '5-prints': 'cat ../../src/run' }));
    assert.match(
      world.sh('rnt --coverage src --wrap cp src/run built').err,
      /warning: built was made from a script that holds its probes/,
    );
    assert.equal(world.has('built'), !isCopy);
    assert.match(world.sh('rnt --coverage src --update s/5-prints').err, /failed under --coverage and passed without/);
    assert.equal(world.read('s/5-prints/out.expected'), SCRIPT);
  });

  test('no verdict rests on the probes', (t) => {
    const scripts = {
      'src/conf.sh': 'PASSWORD=x\n',
      'src/pack': '#!/bin/sh\nsed 1,3d "$0"\nexit\npayload\n',
      'src/alias': "#!/bin/sh\nalias debug='#' two='echo 1; echo 2'\ndebug no\nfalse && two\n",
      'src/timed': '#!/bin/sh\ntime true 2>/dev/null || :\n',
    };
    const cases = {
      '1-a': { cmd: 'grep ^PASSWORD= ../../src/conf.sh', 'out.expected': 'PASSWORD=x\n' },
      '2-b': 'conf=../../src/conf.sh; ! grep -q ^PASSWORD= "$conf"',
      '3-c': { cmd: '../../src/pack', 'out.expected': 'payload\n' },
      '4-d': { cmd: '../../src/alias; ../../src/timed', 'out.expected': '2\n' },
    };
    const world = project(t, { ...scripts, ...suite(cases, 'u') });
    assert.equal(report(world, '--coverage src u').outcomes, '.F..');
    assert.equal(report(world, '--coverage src --bail u').outcomes.slice(0, 2), '.F');
    assert.deepEqual(
      coverageOf(world, '--coverage src u').notMeasured.map(({ path }) => path),
      ['src/alias'],
    );
  });

  test('finds libraries with no #! line, leaves out what is excluded, and marks a line that ran in part', (t) => {
    const world = project(t, {
      'src/functions': 'f() { echo; }\n',
      'src/a.inc': '# shellcheck shell=bash\necho\n',
      'src/defaults': 'A=1\n',
      'src/service': '#!/usr/bin/with-contenv bash\n. "$here/defaults"\n',
      'src/README': 'f() {\n',
      'src/vendor/x/lib.sh': 'echo\n',
      'src/part_helper.sh': 'x=$(pwd || true)\n',
      ...suite({ '5-e': '. ../../src/part_helper.sh' }),
    });
    const measured = (options) =>
      coverageOf(world, `--coverage src ${options} s`)
        .files.map(({ path }) => path.slice(4))
        .join(' ');
    assert.equal(measured('--coverage-exclude vendor/'), 'a.inc defaults functions part_helper.sh run service');
    assert.equal(
      measured("--coverage-exclude 'src/vendor/**' --coverage-exclude '*_helper.sh'"),
      'a.inc defaults functions run service',
    );
    const { out, err } = world.sh('rnt --coverage src --coverage-exclude vendr s');
    assert.match(out + err, /part_helper.sh .* partly 1\n[^]*"vendr" matches no script/);
  });

  test("a failure's files, and what a wrapped command writes, land in the project", (t) => {
    const world = project(t, { ...suite({ '5-e': 'echo wrong' }), old: '1', kept: '1' });
    assert.match(world.sh('rnt --coverage src s').out, /^\+\+\+ s\/5-e\/out.actual$/m);
    assert.equal(
      world.ok('rnt --failed --list s; echo : >s/5-e/cmd; rnt --coverage src s >/dev/null; ls s/5-e'),
      's/5-e\ncmd\nexit.expected\n',
    );
    world.ok(`rnt --coverage src --wrap sh -c 'mkdir -p r/x; pwd >r/x/report; echo 2 >old; src/run a' >/dev/null`);
    assert.deepEqual([world.read('r/x/report'), world.read('old')], [`${world.dir}\n`, '2\n']);
  });

  test('a second run hides no failure, what lies beside the project is there, and a late report is whole', (t) => {
    const cases = { '1-a': 'rm ../../data', '2-b': 'test -e ../../data', '3-c': '! test -e ../../../beside' };
    const world = project(t, { data: '', '../beside': '', ...suite(cases, 'u') });
    assert.equal(report(world, '--coverage src u').outcomes, '.FF');
    world.ok(`rnt --coverage src --wrap sh -c '{ sleep 0.2; echo whole; } >report 2>&1 &'`);
    assert.equal(world.read('report'), 'whole\n');
  });

  test('git works', needs('git'), (t) => {
    const world = project(
      t,
      suite({ '5-e': { cmd: 'git log --format=%s; git rev-parse --show-prefix', 'out.expected': 'one\ns/5-e/\n' } }),
    );
    world.ok('git init -q . 2>/dev/null; git add -A; git -c user.name=a -c user.email=a@b commit -qm one');
    assert.match(world.ok('cd s; rnt --coverage ../src .'), TABLE);
    assert.equal(world.ok('git status --short'), '');
  });

  test('a script that outlives the wrapped command runs on', async (t) => {
    const world = project(t, { 'src/late.sh': 'read -r line <"$HOME/work/pipe"\necho "$line" >"$HOME/work/late"\n' });
    const { err } = world.sh('mkfifo pipe; rnt --coverage src --wrap sh -c "sh src/late.sh >/dev/null 2>&1 &"');
    world.ok('echo on >pipe');
    await until('the script has ended', () => world.has('late') && world.read('late') === 'on\n');
    const left = /left a process running.* remove (.*)/.exec(err)[1];
    world.ok(`rm -r ${left}`);
  });

  test('a script named index leaves the summary page, and no page outlives its script', (t) => {
    const world = project(t, { 'src/index': '#!/bin/sh\necho\n', 'c/html/mine.html': 'mine' });
    world.ok('rnt --coverage src --coverage-dir c s');
    assert.match(world.read('c/html/index.html'), /href="run.html"/);
    world.ok('test -f c/html/index_.html; rm src/index; rnt --coverage src --coverage-dir c s');
    assert.deepEqual([world.has('c/html/index_.html'), world.has('c/html/mine.html')], [false, true]);
  });

  test('leaves the scripts alone while it runs, and updates the real suite', (t) => {
    const world = project(
      t,
      suite({
        '5-e': `../../src/run e; dd if="/proc/$OUTSIDE/root$HOME/work/src/run" of=../../seen conv=excl 2>/dev/null || :`,
      }),
    );
    world.ok('OUTSIDE=$$ rnt --coverage src --update s; :');
    assert.deepEqual([world.read('src/run'), world.read('s/5-e/out.expected').slice(0, 2)], [SCRIPT, 'e\n']);
    if (process.getuid() === 0 && !isCopy) assert.equal(world.read('seen'), SCRIPT);
  });

  test('--wrap measures another runner, and ends as it did', needs('bats'), (t) => {
    const world = project(t, { 't.bats': '@test a { src/run a; }\n@test b { src/run b; false; }\n' });
    const { out, status } = world.sh('rnt --coverage src --wrap bats t.bats');
    assert.match(`${status} ${out}`, /^1 .*\nok 1 a\nnot ok 2 b\n.*src\/run +3\/6 50% .* 6-8\n$/s);
    assert.equal(world.sh('rnt --coverage src --wrap sh -c "exit 7"').status, 7);
  });

  test('writes reports that real consumers read, and shards merge', needs('genhtml'), (t) => {
    const world = project(t, { 'src/a&<b>.sh': 'echo\n' });
    world.ok('for n in 1 2; do rnt --coverage src --coverage-dir c$n --shard $n/2 s; done');
    world.sh('lcov -q --rc lcov_branch_coverage=1 -a c1/lcov.info -a c2/lcov.info -o all.info');
    assert.match(world.read('all.info'), /^BRH:4$/m);
    assert.equal(
      world
        .read('all.info')
        .split('src/run')[1]
        .match(/^DA:\d+,0/gm)
        .join(),
      'DA:8,0',
    );
    assert.equal(world.sh('genhtml -q -o pages all.info').status, 0);
    assert.equal(world.ok('xmllint --xpath "string(//class/@filename)" c1/cobertura.xml').trim(), 'src/a&<b>.sh');
    const info = world.read('c1/lcov.info').split('src/run')[1];
    for (const [, line] of info.matchAll(/^(?:BRDA|FN):(\d+)/gm)) assert.ok(info.includes(`\nDA:${line},`), line);
    const ask = (file, path) => world.ok(`xmllint --xpath "string(${path})" c1/${file}.xml`).trim();
    assert.equal(ask('cobertura', '//class/lines/line[@number=3]/@condition-coverage'), '33.33333333333333% (2/6)');
    assert.equal(
      ask('cobertura', 'count(//package[@complexity] | //class[@complexity] | //method[@line-rate][@complexity])'),
      '4',
    );
    const line = "/coverage[@version=1]/file[@path='src/run']/lineToCover";
    assert.equal(
      ask(
        'sonar',
        `concat(${line}[@lineNumber=3]/@coveredBranches, ${line}/@branchesToCover, ${line}[@lineNumber=8]/@covered)`,
      ),
      '26false',
    );
    const page = world.read('c1/html/run.html');
    assert.deepEqual([page.includes('&lt;b&gt;$1'), page.includes('lang-js')], [true, false]);
    world.write({ 'site/html/index.html': 'mine' });
    assert.match(world.sh('rnt --coverage src --coverage-dir site s').err, /index\.html is no coverage report/);
    assert.equal(world.read('site/html/index.html'), 'mine');
  });
}

describe('--coverage, with mounts', needs('namespaces'), () => eitherWay(project, false));
describe('--coverage, in a copy', () => eitherWay((t, files) => project(t, files, poorWorld(t)), true));

describe('a copy of the project', () => {
  test("removes nothing of the user's, overwrites no later change, and leaves the scripts alone", (t) => {
    const world = project(t, { a: '1', b: '1' }, poorWorld(t));
    const { err } = world.sh(
      `rnt --coverage src --wrap sh -c 'rm a; echo copy >b; echo real >"$HOME/work/b"; echo : >src/run'`,
    );
    assert.deepEqual(['a', 'b', 'src/run'].map(world.read), ['1', 'real\n', SCRIPT]);
    assert.equal(world.read(/b was not written: it has changed during the run; .* is (.*)/.exec(err)[1]), 'copy\n');
  });

  test('names a script that lies outside, or that a link leads to past it', (t) => {
    const world = project(
      t,
      {
        '.git/HEAD': '',
        'src/x.sh': '#!/bin/sh\n:\n',
        '../far/lib.sh': 'echo\n',
        'src/tool.sh': '#!/bin/sh\n:\n',
        ...suite({ '5-e': 'tool; ../../node_modules/me/src/x.sh' }),
      },
      poorWorld(t),
    );
    world.ok('mkdir ../bin node_modules; ln -s .. node_modules/me; ln -s "$PWD/src/tool.sh" ../bin/tool');
    const { notMeasured } = coverageOf(world, '--coverage src --coverage ../far s');
    assert.deepEqual(
      notMeasured.map(({ path }) => path),
      ['../far/lib.sh', 'src/tool.sh', 'src/x.sh'],
    );
  });

  test('is refused past its limit, which .git and node_modules do not count for', (t) => {
    const world = project(t, { 'node_modules/a': '', '.git/a': '' }, poorWorld(t));
    const grow = (name) => fs.truncateSync(`${world.dir}/${name}`, 2 ** 31);
    ['node_modules/a', '.git/a'].forEach(grow);
    assert.match(world.ok('rnt --coverage src s'), TABLE);
    world.write({ big: '' });
    grow('big');
    assert.match(world.sh('rnt --coverage src s').err, /has over 50,000 files or 1 GiB/);
  });
});

asEachUser({
  'a script with a umask that would lock its probes still works': (world, t) => {
    project(
      t,
      { 'src/mask': '#!/bin/sh\numask u=r,go=\nfor n in 1 2; do :; done\n', ...suite({ '5-e': '../../src/mask' }) },
      world,
    );
    assert.doesNotMatch(passes(world, 'rnt --coverage src s'), /warning/);
  },
  '--coverage measures, and leaves the user as they are': (world, t) => {
    project(t, suite({ '5-id': { cmd: 'id -u', 'out.expected': `${world.uid}\n` } }), world);
    assert.match(passes(world, 'rnt --coverage src s'), TABLE);
  },
});

test('a run without --coverage loads none of it', needs('strace'), (t) => {
  const world = project(t);
  const opened = (args) => world.sh(`strace -f -e trace=openat -o trace rnt ${args} --filter 1 s; cat trace`).out;
  if (!opened('').includes('openat')) return t.skip('strace cannot trace here');
  assert.match(opened('--coverage src'), /bundle\/coverage/);
  assert.doesNotMatch(opened(''), /bundle\/coverage|istanbul/);
});

test('a bad use of the coverage options is refused by name', (t) => {
  const world = project(t);
  const refusals = {
    '--coverage nowhere s': 'a file or directory that exists',
    '--coverage-min 5 s': '--coverage-min goes with --coverage',
    '--coverage src --coverage-min 101 s': 'a percentage from 0 to 100',
    '--wrap true': '--wrap goes with --coverage',
    '--coverage src -j 2 --wrap true': '-j cannot be used with --wrap',
  };
  for (const [args, cause] of Object.entries(refusals)) {
    const { status, err } = world.sh(`rnt ${args}`);
    assert.deepEqual([status, err.includes(cause)], [2, true], err);
  }
});
