import assert from 'node:assert/strict';
import { test } from 'node:test';
import { asFile } from '../support/cases.mjs';
import { dialogueCase } from '../support/dialogues.mjs';
import { poorWorld } from '../support/poor.mjs';
import { report, suite } from '../support/suite.mjs';
import { sh } from '../support/ways.mjs';
import { World, needs, until } from '../support/world.mjs';

/** Runs case files, each given by its sections, and gives the report with the cases in order. */
function run(t, cases, options = '') {
  const world = new World(t);
  const ended = (files) => Object.fromEntries(Object.entries(files).map(([name, text]) => [name, text && `${text}\n`]));
  cases.forEach((files, index) =>
    world.write({ [`s/${index}-a.rnt`]: typeof files === 'string' ? files : asFile(ended(files)) }),
  );
  const { cases: byName, ...rest } = report(world, `${options} s`);
  return { ...rest, cases: Object.values(byName), world };
}

test('a case that reads a measured script has its plain verdict, and a warning', needs('perl'), (t) => {
  const world = new World(t);
  const copies = 'cp ../../a.sh ../../built';
  world.write({
    'a.sh': '#!/bin/sh\nrm -f x\n',
    ...suite({ '1-a': "perl -ne 'exit 1 if /^rm -f/' ../../a.sh", '2-b': copies }),
  });
  const { outcomes, cases } = report(world, '--coverage a.sh s');
  assert.equal(outcomes, 'F.');
  assert.match(cases['1-a'].warnings[0], /^passed under --coverage and failed without/);
  assert.deepEqual([world.read('s/1-a/exit.actual'), world.read('built')], ['1\n', world.read('a.sh')]);
});

test("what post's text names changes no verdict", (t) => {
  const posts = ['for n in err; do rm $n.actual; done', 'rm e*.actual'];
  const cases = posts.flatMap((post) =>
    ['', '# err.actual', ': err.actual'].map((more) => ({ cmd: 'echo x >&2', post: `${post}\n${more}` })),
  );
  assert.equal(run(t, cases).outcomes, '...FFF');
});

for (const [where, makeWorld] of [
  ['mounts', (t) => new World(t)],
  ['a copy', poorWorld],
])
  test(`a script that is saved during a run with ${where} fails it`, async (t) => {
    for (const options of ['--shells bash', '--coverage a.sh']) {
      const world = makeWorld(t);
      const waits = `: >${world.top}/waits; until [ -e ${world.top}/saved ]; do sleep .01; done`;
      world.write({
        'a.sh': '#!/bin/sh\n:\n',
        new: '#!/bin/sh\n: new\n',
        ...suite({ '1-a': waits, '2-b': '../../a.sh' }),
      });
      const rnt = world.start(`exec rnt ${options} s`);
      await until('the first case runs', () => world.has('../waits'));
      world.ok('mv new a.sh; : >../saved');
      assert.notEqual((await rnt.ended)[0], 0);
      assert.match(rnt.out + rnt.err, /a\.sh was saved during the run/);
    }
  });

test('--watch loses no save that comes during a run', async (t) => {
  const world = new World(t);
  const cmd = 'n=$(cat ../../runs); echo $((n + 1)) >../../runs; [ ! -e ../../save$n ] || sh ../../save$n; . ../../lib';
  world.write({
    ...suite({ '1-a': cmd }),
    runs: '0\n',
    lib: ':\n',
    save0: `printf '%s\\n' '-- cmd --' : >../2-new.rnt`,
    save1: 'echo ": 1" >../../lib.new; mv ../../lib.new ../../lib',
    save2: 'echo ": 2" >../../lib',
  });
  const rnt = world.start('exec rnt --watch=lib s');
  await until('it rests', () => rnt.err.includes('watching'));
  assert.deepEqual(rnt.out.match(/tests: \d/g), ['tests: 1', 'tests: 2', 'tests: 2', 'tests: 2']);
});

test('--watch comes to rest though each run changes a file', async (t) => {
  const world = new World(t);
  world.write({ ...suite({ '1-a': 'echo $$ >>log; : >../new$$' }), 's/1-a/log': '' });
  const rnt = world.start('exec rnt --watch s');
  await until('it rests', () => rnt.err.includes('watching'));
  assert.match(rnt.err, /each run changes .*1-a\/log/);
});

test('in a copy, --shells names a script that a case has called by its real path', (t) => {
  const world = poorWorld(t);
  const script = '#!/bin/sh\n:\n';
  const cases = { '1-a': '"$HOME/work/a.sh"', '2-b': '../../a.sh; ../../b.sh; . ../../c.sh' };
  world.write({ 'a.sh': script, 'b.sh': script, 'c.sh': script, ...suite(cases) });
  assert.deepEqual(world.sh('rnt --shells bash s').err.match(/does not reach .*?\w\.sh/g), [
    `does not reach ${world.dir}/a.sh`,
  ]);
});

test('native: starts a shell by its own name', needs('zsh'), (t) => {
  const splits = {
    cmd: '. ./lib; words "a b"',
    lib: 'words() { for w in $1; do echo "$w"; done; }',
    'out.expected': 'a\nb',
  };
  const cases = [splits, { ...splits, 'rnt.profile': ':', post: ':' }];
  assert.equal(run(t, cases, '--shells zsh,native:zsh,native:bash').outcomes, '.F..F.');
});

test("a dialogue's .lacks searches the stream itself", (t) => {
  const cases = [
    [sh`printf 'token\r100%%  \n'`, 'token'],
    [sh`printf 'a\tb\n'`, 'a\tb'],
    [sh`printf '\e[1mx\n'`, sh`\e\[ (re)`],
    [sh`printf 'start\rtoken \e[1mabc\rdone     \n'`, 'token ab? (glob)'],
    ['echo x', sh`\e\[ (re)`],
  ].map(([script, line]) => dialogueCase(script, '', `-- out.lacks --\n${line}\n`));
  assert.equal(run(t, cases).outcomes, 'FFFF.');
});

test("an empty value in a row is no wildcard for a call's variable", (t) => {
  const cmd = 'fake --env PROFILE aws; PROFILE=$given aws';
  const table = 'given | profile\nprod |\n"" |\nprod | prod';
  assert.equal(
    run(t, [{ cmd, 'rnt.table': table, 'calls.contains': 'aws\n  env PROFILE=${profile}' }]).outcomes,
    'F..',
  );
});

test('a line of a .lacks that misses what its writer meant gets a warning, and only then', (t) => {
  const fakes = 'fake -c --times 0.. aws; fake -c --times 0.. --cwd rm; fake -c --times 0.. ssh';
  const lacking = (line, calls) => ({ cmd: `${fakes}; ${calls}`, 'calls.lacks': line });
  const column = (cmd) => ({ cmd, 'rnt.table': 'dir\n$RNT_TMP/data', 'out.lacks': '${dir}' });
  const cases = [
    lacking('PROFILE=prod aws s3 ls', 'PROFILE=prod aws s3 ls'),
    lacking('rm -rf ~/.config', 'rm -rf ~/.config'),
    lacking('  cwd $HOME', 'cd; rm x'),
    column('eval "echo $dir"'),

    lacking('ssh host rm -rf ~/.config', 'ssh host ls'),
    lacking('PROFILE=prod aws s3 ls', 'aws help'),
    column('echo other'),
    { ...lacking('aws push origin ${branch}', 'aws pull'), 'rnt.table': 'branch\nmain' },
  ];
  assert.equal(run(t, cases, '--strict').outcomes, 'FFFF....');
  const homes = [
    lacking('rm -rf "$HOME/.config"', 'rm -rf "$HOME/.config"'),
    lacking('rm -rf "$HOME"', 'rm -rf "$HOME"'),
    lacking('rm -rf ~/* (glob)', 'rm -rf ~/x'),
    lacking('rm -rf ~', 'rm -rf build'),
  ];
  assert.equal(run(t, homes, '--strict').outcomes, 'FFF.');
});

test("a table's likely slips get notes, which are no failures", (t) => {
  const { outcomes, err } = run(
    t,
    [
      { cmd: 'for x in $input; do exit; done', 'rnt.table': 'in | exit | DEBUG\na | 0 | 1' },
      { cmd: ': $room $((n + 1))', 'rnt.table': '| room | n |\n| - | - |\n| a | 1 |' },
      { cmd: ': $room $n', 'rnt.table': 'room | n\n#general | 1\n# a | comment\nb | 2' },
    ],
    '--strict',
  );
  assert.equal(outcomes, '...');
  assert.deepEqual(err.match(/\d-a.rnt:\d+|column \w+|is a comment/g), [
    '0-a.rnt:4',
    'column in',
    '0-a.rnt:4',
    'column exit',
    '2-a.rnt:5',
    'is a comment',
  ]);
});

test('a cell keeps inner quotes, and a table with other separators is told of the bar', (t) => {
  const { outcomes, world } = run(t, [
    { cmd: 'echo "$v"', 'rnt.table': 'v\n"a b" "c d"', 'out.expected': '"a b" "c d"' },
  ]);
  assert.equal(outcomes, '.');
  for (const separator of [',', '\t']) {
    world.write({ 's/0-a.rnt': asFile({ cmd: ':\n', 'rnt.table': `a${separator}b\n1${separator}2\n` }) });
    assert.match(world.sh('rnt s').err, /with \| between them/);
  }
});

test('--xfail excuses no forbidden call, and warns of a script that is gone', (t) => {
  const known = { 'rnt.options': '--xfail bug' };
  const { outcomes, err, cases } = run(t, [
    { ...known, cmd: 'fake -c rm; rm x', 'calls.lacks': 'rm' },
    { ...known, cmd: '../gone.sh' },
    { ...known, cmd: '../gone.sh | cat' },
  ]);
  assert.equal(outcomes, 'Fxx');
  assert.match(cases[2].remarks.join(), /note: a script may be missing: .*gone\.sh/);
  assert.match(err, /warning: s\/1-a.rnt: is a known failure with status 127/);
});

test('--failed runs a failing row whose first cell was edited, even after a run of other rows', (t) => {
  const { world } = run(t, [{ cmd: '[ "$v" = good ]', 'rnt.table': 'v\nbad\nworse\ngood' }]);
  world.sh('sed -i.bak s/^bad/wrong/ s/0-a.rnt; rnt --filter good s');
  assert.match(world.ok('rnt --failed --list s'), /\[wrong\]/);
});

test("a blank line is no call and no effect, and a listing's entries may be in the order before a scrub", (t) => {
  const files = 'created $RNT_TMP/YEAR.tar 644\ncreated $RNT_TMP/CHANGES 644';
  const makes = { cmd: 'cd "$RNT_TMP"; : >2024.tar; : >CHANGES', 'rnt.options': sh`--scrub s/\d{4}\./YEAR./` };
  const cases = [
    { cmd: 'fake a; a; a', 'calls.expected': 'a\n\na\n\n' },
    { cmd: 'fake a; a', 'calls.unordered': 'a\n' },
    { cmd: 'fake a; a', 'calls.expected': '\n' },
    { ...makes, 'files.expected': `${files}\n` },
    { ...makes, 'files.expected': files.split('\n').reverse().join('\n') },
  ];
  assert.equal(run(t, cases).outcomes, '..F..');
});

test('a dialogue follows a cursor that has moved back, a new size, and questions to the terminal', (t) => {
  const cases = [
    [sh`printf 'Remove it? [n]\b\b'; read a; echo "got $a"`, 'Remove it? => y', 'Remove it? [y]\ngot y\n'],
    [sh`printf 'Loading a long list\rGo? '; read a; echo "got $a"`, 'Go? => y', 'Go? yng a long list\ngot y\n'],
    [sh`stty cols 132; printf '%0100d\rX\n' 0`, '', `X${'0'.repeat(99)}\n`],
    [sh`stty rows 40; read -sd R -p $'\e[99H\e[6n\e[H' x; echo "${'${x#*[}'}"`, '', '40;1\n'],
    [sh`read -sd t -p $'\e[18t' x; echo "${'${x#*[}'}"`, '', '8;24;80\n'],
    [
      sh`read -rsd $'\a' -p $'\e]11;?\a' x; read -rsd '\' -p $'\e]10;?\e\\'; echo "${'${x#*;}'}"`,
      '',
      'rgb:0000/0000/0000\n',
    ],
  ].map(([script, dialogue, out]) => dialogueCase(script, dialogue, `-- out.expected --\n${out}`));
  const got = run(t, cases);
  assert.equal(got.outcomes, '......', JSON.stringify(got.cases));
});

test('an empty shard passes, with a report', (t) => {
  const { world } = run(t, [{ cmd: ':' }]);
  assert.equal(world.ok('rnt --shard 2/2 --junit r.xml s'), 'tests: 0 failed: 0\n');
  assert.match(world.read('r.xml'), /<testsuites tests="0"/);
  assert.equal(world.sh('rnt --shard 2/2 --filter nothing s').status, 2);
});

test("a fixture whose name is nearly rnt's gets a note, unless it holds a guard", (t) => {
  const { outcomes, err, world } = run(t, [{ cmd: ':', 'rt.table': '255 local' }], '--strict');
  assert.deepEqual([outcomes, /^rnt: note: .*did you mean rnt\.table/.test(err)], ['.', true]);
  world.write({ 's/rt.options': '--sandbox\n' });
  assert.equal(world.sh('rnt s').status, 2);
});

test('a case for an earlier release that now fails is told the change and the remedy', (t) => {
  const cases = [
    [
      { cmd: ':', 'rnt.profile': 'echo hi', post: ':', 'out.expected': 'hi', 'post.expected': 'hi' },
      /no longer again for post; if/,
    ],
    [{ cmd: ':', 'rnt.profile': ': >f; end() { rm f; }; trap end EXIT', post: 'cat f' }, /EXIT trap runs before post/],
    [{ cmd: 'grep -c x out.actual; exit 3' }, /read them in post/],
    [{ cmd: ':', calls: 'x' }, /name it in cmd/],
    [{ cmd: 'echo e', 'out.expected': sh`\e (re)` }, /for the letter, write e/],
  ];
  run(
    t,
    cases.map(([files]) => files),
  ).cases.forEach(({ notes, problems }, index) => assert.match([...notes, ...problems].join(), cases[index][1]));
});
