import assert from 'node:assert/strict';
import { test } from 'node:test';
import { asFile } from '../support/cases.mjs';
import { report, suite } from '../support/suite.mjs';
import { lines } from '../support/ways.mjs';
import { AS_ROOT, THOROUGH, World, needs } from '../support/world.mjs';

const GIT = { GIT_AUTHOR_NAME: 'a', GIT_AUTHOR_EMAIL: 'a@b', GIT_COMMITTER_NAME: 'a', GIT_COMMITTER_EMAIL: 'a@b' };
const COMMITS = 'cd "$RNT_TMP" && git init -q . && : >fixture && git add fixture && git commit -qm fixture\n';

test("from a git hook, neither a case nor a suite's hook reaches the user's repository", needs('git'), (t) => {
  const world = new World(t, GIT);
  world.write({ ...suite({ '1-a': COMMITS }, 'main/s'), 'main/s/rnt.before': COMMITS, 'main/a': '' });
  world.ok('cd main; git init -q .; git add .; git commit -qm first; git worktree add -q ../linked');
  world.write({ 'main/.git/hooks/pre-commit': '#!/bin/sh\nrnt s >/dev/null\n' });
  for (const tree of ['main', 'linked'])
    assert.equal(
      world.ok(
        `cd ${tree}; echo b >a; git commit -qam second; git log --format=%s; git config core.bare; git status -s`,
      ),
      lines('second', 'first', 'false'),
    );
});

test("a case gets scratch files for a CI job's, and --keep-env undoes both guards", (t) => {
  const world = new World(t);
  const cmd =
    'cat "$GITHUB_OUTPUT"; echo x >>"$GITHUB_OUTPUT"; echo "${GIT_DIR-no} ${GITHUB_ENV-no} $GIT_CONFIG_COUNT"';
  world.write({ ...suite({ '1-a': cmd, '2-b': cmd }), job: 'real\n' });
  const printed = (variables, options = '') =>
    world
      .sh(`GITHUB_OUTPUT=$PWD/job GIT_CONFIG_COUNT=0 ${variables} rnt ${options} s; cat job`)
      .out.match(/^\+[^+].*|^real[^]*/gm);
  assert.deepEqual(printed(''), ['+no no 0', '+no no 0', 'real\n']);
  assert.deepEqual(printed('GIT_DIR=x'), ['+no no ', '+no no ', 'real\n']);
  assert.deepEqual(printed('GIT_DIR=x', '--keep-env GIT_DIR,GITHUB_OUTPUT --filter 1'), [
    '+real',
    '+x no ',
    'real\nx\n',
  ]);
});

test('a script that goes on as another user meets its fakes, and its calls count', AS_ROOT, (t) => {
  const world = new World(t);
  const drop = 'setpriv --reuid 33 --regid 33 --clear-groups';
  world.write({
    ...suite({
      '1-forbidden': `fake --times 0 --prefix git; ${drop} git --version >/dev/null`,
      '2-steps': {
        cmd: `fake --out A m; fake --then --out B m; ${drop} m; m; fake --prefix n; ${drop} n "a\nb"; ${drop} shared`,
        'out.expected': 'A\nB\n',
        'calls.expected': "m\nm\nn $'a\\nb'\nshared\n",
      },
    }),
    's/rnt.before': 'fake --times 1 shared',
  });
  world.ok('chmod 755 ..');
  const { outcomes, cases } = report(world);
  assert.deepEqual([outcomes, cases['1-forbidden'].calls], ['F.', ['git --version']], JSON.stringify(cases));
});

test('an update writes nothing over what was saved during it', (t) => {
  const world = new World(t);
  const saves = { '1-expected': 'out.expected', '2-cmd': 'cmd', '3-rows': 'out.expected' };
  for (const [name, file] of Object.entries(saves))
    world.write(
      suite({ [name]: { cmd: `echo new; [ -e ../${name}.once ] && echo "# mine" >${file}; : >../${name}.once\n` } }),
    );
  world.write({ 's/3-rows/rnt.table': 'A\n1\n', 's/1-expected/out.expected': 'old\n' });
  const { out, status } = world.sh('rnt --update s');
  assert.notEqual(status, 0);
  assert.equal(out.match(/^nothing was written/gm).length, 3, out);
  for (const [name, file] of Object.entries(saves)) assert.equal(world.read(`s/${name}/${file}`), '# mine\n');
  assert.equal(world.has('s/2-cmd/out.expected'), false);
});

test("a checkout during a case file's run keeps its directory of that name", needs('git'), (t) => {
  for (const files of [{ cmd: ':\n', 'exit.expected': '0\n' }, { 'data/notes': 'mine\n' }]) {
    const world = new World(t, GIT);
    for (const [name, text] of Object.entries(files)) world.write({ [`s/1-a/${name}`]: text });
    world.ok('git init -q -b other .; git add .; git commit -qm a; git checkout -qb main; git rm -qr s');
    world.write({
      's/1-a.rnt': asFile({ cmd: 'git checkout -q other\n', fixture: 'x\n' }),
      's/2-b.rnt': asFile({ cmd: ':\n' }),
    });
    world.sh('git add s/1-a.rnt; git commit -qm b; rnt s; rnt s');
    assert.equal(world.ok('git status --porcelain --ignored'), '?? s/2-b.rnt\n');
  }
});

test('a case that is saved before its turn runs as saved, unless its guards have changed', (t) => {
  const world = new World(t);
  const pass = asFile({ cmd: ':\n' });
  const saves = `printf '%s\\n' '-- cmd --' 'echo new' >../2-b.rnt; echo --sandbox >../3-c/rnt.options; rm ../4-d.rnt`;
  world.write({ ...suite({ '1-a': saves, '3-c': ':' }), 's/2-b.rnt': pass, 's/4-d.rnt': pass });
  const { outcomes, cases } = report(world);
  assert.equal(outcomes, '.FFF');
  assert.match(cases['2-b'].diffs[0].diff, /^\+new$/m);
  assert.match(cases['3-c'].problems[0], /changed during the run/);
});

test('a script that prints without end is ended at the limit, which is named', THOROUGH, (t) => {
  const world = new World(t);
  world.write({ ...suite({ '1-a': 'exec yes' }), ...suite({ '1-a': ':' }, 'hook'), 'hook/rnt.setup': 'exec yes' });
  for (const name of ['s', 'hook']) assert.match(report(world, name).cases['1-a'].problems[0], /printed over 1 GiB/);
  assert.ok(parseInt(world.ok('du -sk .')) < 1000);
});

test('Ctrl-C keeps the files of the last failure', (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': 'echo wrong; [ ! -e ../stop ] || { kill -INT $(cat ../stop); sleep 99; }' }));
  world.sh(`rnt s; sh -c 'echo $$ >s/stop; exec rnt s'`);
  assert.equal(world.ok('rnt --failed --list s; cat s/1-a/out.actual'), 's/1-a\nwrong\n');
});
