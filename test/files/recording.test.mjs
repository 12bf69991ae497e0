import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report } from '../support/suite.mjs';
import { bothWays, lines, sh } from '../support/ways.mjs';
import { ON_LINUX, World } from '../support/world.mjs';

const TOOLS = {
  'tools/fetch': '#!/bin/sh\nprintf "data\\0%s" "$TOKEN" >"$2"\n',
  'tools/unpack':
    '#!/bin/sh\nmkdir -p pkg/bin pkg/.git/x; echo "echo $TOKEN" >pkg/bin/run; chmod +x pkg/bin/run; ln -s bin/run pkg/run; echo 1 >version\n',
  'tools/send': '#!/bin/sh\necho sent\n',
  'tools/pack': '#!/bin/sh\nseq 400000 >"$1.big"; rm "$1"\n',
};

const SCRIPT = sh`d=$(mktemp -d); fetch -o "$d/a"; tr '\0' - <"$d/a"; echo; cd "$d"; unpack; pkg/run; cat version
  echo '{"n": 1}' >body; send --data=@body >reply; cat reply; cd /; rm -r "$d"`;

bothWays({
  'an export replays the files, without the secret': (world) => {
    world.write(TOOLS);
    const script = SCRIPT.replace('$(mktemp -d)', () => '$PWD/work; mkdir "$d"');
    const record =
      'export TOKEN=s3cret; PATH=$PATH:$PWD/tools; for each in fetch unpack send; do fake --record --redact TOKEN $each; done';
    const { out, err } = world.sh(`chmod +x tools/*; ${record}; (${script}); fake --export >replay.sh`);
    assert.equal(out, lines('data-s3cret', 's3cret', 1, 'sent'));
    assert.match(err, /^fake: warning: not replayed for unpack: \S+\/pkg\/.git is made empty.*\n$/);
    assert.doesNotMatch(world.read('replay.sh'), /s3cret/);
    const replayed = world.ok(
      `rm -r tools; fake --reset; TOKEN=other; . ./replay.sh; (${script}); fake log --details send`,
    );
    assert.equal(
      replayed,
      lines('data-other', 'other', 1, 'sent', 'send --data=@body', '  file --data', '  +{"n": 1}'),
    );
  },
  'what cannot be replayed is named': (world) => {
    world.write({ ...TOOLS, a: 'text\n' });
    const { err } = world.sh('chmod +x tools/*; PATH=$PATH:$PWD/tools; fake --record pack; pack a; fake --export');
    assert.match(
      err,
      /\/a was removed.*\n.*\/a.big is over 1 MiB; save it beside the test, and give the rule --write\n$/,
    );
  },
});

test('a file that the next command of a pipeline writes is not replayed', ON_LINUX, (t) => {
  const world = new World(t);
  world.write(TOOLS);
  const script =
    'chmod +x tools/*; PATH=$PATH:$PWD/tools; fake --record send; send | tee a; send | head -n 1 >b; fake --export';
  assert.doesNotMatch(world.sh(script).out, /--write/);
});

test('--new writes a case that needs none of the commands, and checks the payload', (t) => {
  const world = new World(t);
  world.write({ ...TOOLS, 'project/run.sh': `#!/bin/sh\n: "$TOKEN"\n${SCRIPT}\n` });
  const made = world.sh(
    'chmod +x tools/* project/run.sh; PATH=$PATH:$PWD/tools; cd project; TOKEN=s3cret1 rnt --new t/1-a.rnt ./run.sh',
  );
  assert.equal(made.status, 0, made.out + made.err);
  assert.doesNotMatch(world.read('project/t/1-a.rnt'), /s3cret/);
  world.ok('rm -r tools');
  assert.equal(report(world, 'project/t').outcomes, '.');
  world.write({ 'project/run.sh': world.read('project/run.sh').replace('{"n": 1}', '{"n": 1') });
  assert.equal(report(world, 'project/t').outcomes, 'F');
});

test(
  "--new replays no edit of the user's files, nor what the script wrote beside a job, and finds a gzipped secret",
  ON_LINUX,
  (t) => {
    const world = new World(t);
    world.write({
      'tools/bump': '#!/bin/sh\necho 2 >"$1"\n',
      'tools/serve': '#!/bin/sh\n: >started; until [ -e state ]; do sleep 0.02; done\n',
      'tools/pack': '#!/bin/sh\necho "$TOKEN" | gzip >"$1"\n',
      'project/version': '1\n',
      'project/run.sh': sh`#!/bin/sh
      bump version; cd "$(mktemp -d)"; : "$TOKEN"; pack a.gz
      serve & i=0; until [ -e started ] || [ $((i += 1)) -gt 40 ]; do sleep 0.02; done; echo mine >state; wait`,
    });
    const { err } = world.sh(
      'chmod +x tools/* project/run.sh; PATH=$PATH:$PWD/tools; cd project; TOKEN=s3cret1 rnt --new t/1-a.rnt ./run.sh',
    );
    for (const said of [
      /holds TOKEN in another form/,
      /version is a file of yours/,
      /state was written by it, or by a command/,
    ])
      assert.match(err, said);
    assert.doesNotMatch(world.read('project/t/1-a.rnt'), /--write\S* (?:last=2|\.\/state)/);
  },
);
