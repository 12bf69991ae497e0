import assert from 'node:assert/strict';
import { test } from 'node:test';
import { asEachUser, passes } from '../support/users.mjs';
import { lines, sh } from '../support/ways.mjs';
import { THOROUGH, World, needs } from '../support/world.mjs';

const TOOLS = {
  'tools/dump': '#!/bin/sh\necho dump >>"$HOME/ran"; seq 30000\n',
  'tools/upload': '#!/bin/sh\necho upload >>"$HOME/ran"; echo "got $(wc -l | xargs) for $1"; echo "it\'s slow" >&2\n',
  'tools/status': '#!/bin/sh\necho status >>"$HOME/ran"; [ "$(grep -c status "$HOME/ran")" -gt 1 ]\n',
  'tools/fetch': '#!/bin/sh\necho text >"$1"\n',
};

function project(t, script) {
  const world = new World(t);
  world.write({ ...TOOLS, 'project/deploy.sh': `#!/usr/bin/env bash\nset -eo pipefail\n${script}\n` });
  const run = (command) =>
    world.sh(`cd project; ${command}`, { PATH: `${world.env.PATH}:${world.dir}/tools`, TOKEN: 's3 cret' });
  return { world, run };
}

for (const name of ['010-deploy.rnt', '010-deploy']) {
  test(
    `--new runs the command once, and writes ${name}, which passes elsewhere without the tools`,
    name.endsWith('.rnt') ? {} : THOROUGH,
    (t) => {
      const { world, run } = project(
        t,
        sh`t=$(mktemp -d); until status "$t/x"; do :; done; dump | upload "$PWD/$1" | tr a-z A-Z | cut -c 1-9
         seq 2 | while read -r n; do status "$n" "$TOKEN"; echo "$n $TOKEN $t $PWD"; done; rm -r "$t"; exit 3`,
      );
      const { out, err, status } = run(`rnt --new --redact TOKEN tests/${name} ./deploy.sh prod`);
      assert.deepEqual([status, out.split('\n').at(-2)], [0, `tests/${name} passes in the sandbox`], out + err);
      assert.match(err, /^rnt: running this once for real.*: \.\/deploy.sh prod\n.*\n$/);
      assert.equal(world.ok('sort ../ran | uniq -c | xargs'), '1 dump 4 status 1 upload\n');

      const text = world.ok('cd project/tests; find . -type f -exec cat {} +');
      for (const part of [
        '--strict\n--sandbox\n',
        '--clean-env\n',
        sh`fake --glob --exit 1 status "$RNT_TMP/tmp/*/x"`,
        'fake status 1 "$TOKEN"\n',
        '\nGOT 30000\n',
      ])
        assert.ok(text.includes(part), part);
      assert.deepEqual([text.includes('s3 cret'), text.includes(world.top)], [false, false]);
      assert.equal(world.ok('mv project "other place"; rnt other*/tests'), '.\n\ntests: 1 failed: 0\n');
      assert.equal(
        world.sh('sed -i.bak "s/dump | upload/echo | upload/" other*/deploy.sh; rnt other*/tests').status,
        1,
      );
    },
  );
}

test('--new replays the files that a recorded command made, and warns of those that change for real', (t) => {
  const { world, run } = project(t, 'fetch "$TMPDIR/a"; mv "$TMPDIR/a" "$TMPDIR/b"; cat "$TMPDIR/b"; : >log');
  const { out, err, status } = run('rnt --new tests/1-a.rnt ./deploy.sh');
  assert.deepEqual([status, out.split('\n').at(-2)], [0, 'tests/1-a.rnt passes in the sandbox']);
  assert.match(world.read('project/tests/1-a.rnt'), /^fake --write-text last=text fetch /m);
  assert.match(err, /the script changed log,/);
});

test("--new uses a suite's own hooks and files, and adds none to it", (t) => {
  const { world, run } = project(t, 'status; upload "$A" </dev/null 2>/dev/null');
  world.write({
    'project/tests/1-a.rnt': '-- cmd --\n',
    'project/tests/rnt.setup': 'fake status',
    'project/tests/rnt.profile': 'export A=mine',
  });
  assert.equal(run('rnt --new tests/2-b.rnt ./deploy.sh && rnt --sandbox tests').status, 0);
  assert.deepEqual([world.has('project/tests/rnt.options'), world.read('../ran')], [false, 'upload\n']);
  assert.ok(
    world.read('project/tests/2-b.rnt').endsWith(lines('-- calls.expected --', 'status', 'upload mine')),
    world.read('project/tests/2-b.rnt'),
  );
});

test('--new refuses before it runs anything, and overwrites nothing', (t) => {
  const { world, run } = project(t, 'dump');
  world.write({ 'project/old/1-a.rnt': 'mine' });
  const causes = {
    'old/1-a.rnt ./deploy.sh': 'overwrites nothing',
    'tests/Deploy.rnt ./deploy.sh': 'a case named like',
    'tests/1-a.rnt': 'wants a COMMAND',
    'tests/1-a.rnt ./none.sh': 'no such executable',
    'tests/1-a.rnt --redact TOKEN ./deploy.sh': 'options go before the case',
    '--redact UNSET tests/1-a.rnt ./deploy.sh': 'its value is unknown',
    '--update tests/1-a.rnt ./deploy.sh': '--update cannot be used with --new',
    '--timeout soon tests/1-a.rnt ./deploy.sh': '--timeout wants',
  };
  for (const [args, cause] of Object.entries(causes)) {
    const { err, status } = run(`rnt --new ${args}`);
    assert.ok(status === 2 && err.includes(cause), err);
  }
  assert.deepEqual(
    [world.has('../ran'), world.has('project/tests'), world.read('project/old/1-a.rnt')],
    [false, false, 'mine'],
  );
  assert.match(
    run('rnt --new --timeout 0.5 tests/1-a.rnt sh -c "sleep 999"; ls tests').err,
    /no case was written: timed out/,
  );
});

test('--new refuses first where the case would lose a guard, and keeps those that it recorded with', (t) => {
  const { world, run } = project(t, 'dump >/dev/null');
  world.write({ 'project/t/rnt.options': '--isolate\n', 'project/open/1-a.rnt': '-- cmd --\n' });
  assert.match(run('rnt --new t/more/1-a.rnt ./deploy.sh').err, /^rnt: error: .* has --isolate/);
  assert.deepEqual([world.has('../ran'), world.has('project/t/more')], [false, false]);
  assert.equal(run('rnt --new --sandbox open/2-b.rnt ./deploy.sh').status, 0);
  assert.match(run('echo status >>deploy.sh; rnt open').out, /sandbox: stopped status/);
});

test('--new keeps cmd readable where an output holds a line like a marker', (t) => {
  const { world, run } = project(t, 'schema');
  world.write({ 'tools/schema': `#!/bin/sh\nprintf '%s\\n' 'token=abc' '-- accounts --' '\\\\d'\n` });
  assert.equal(run('rnt --new tests/1-a.rnt ./deploy.sh').status, 0);
  assert.match(world.read('project/tests/1-a.rnt'), /^-- cmd \(escaped\) --\n[^]*token=abc[^]*^\\-- accounts --$/m);
});

asEachUser({
  '--new on a full disk leaves no half of a case'(world) {
    const inside = `mkdir s; mount -t tmpfs -o size=16k t s; : >s/0-a.rnt; cat /dev/zero >s/full 2>/dev/null || :
      for name in 1-a.rnt 1-a; do ! rnt --new s/$name echo a 2>&1; done | grep -c "no space left"; ls -A s | xargs`;
    assert.equal(passes(world, `unshare -rm sh -ec '${inside}'`), '2\n0-a.rnt full\n');
  },
});

test('--new writes the variables that the case needs, and the command from $RNT_SUITE', THOROUGH, (t) => {
  const { world, run } = project(
    t,
    '. ./lib.sh; n=ODD; eval "odd=\\$${n}_ONE"; echo "$odd" | upload "$REGION/$TOKEN/$$"',
  );
  world.write({ 'project/lib.sh': 'echo "${STAGE:-none}"\n' });
  const mine = 'STAGE=beta REGION=eu ODD_ONE=1 UNUSED=x';
  const { out, err, status } = run(`echo lost | ${mine} rnt --new tests/1-a.rnt "$PWD/deploy.sh"`);
  assert.equal(status, 0, out + err);
  assert.match(err, /ignores its own input/);
  const text = world.read('project/tests/1-a.rnt');
  assert.deepEqual(text.match(/(?<=^export ).*/gm).sort(), [
    'ODD_ONE=1',
    'REGION=eu',
    'STAGE=beta',
    'TOKEN=redacted-TOKEN',
  ]);
  assert.ok(text.includes('\n"$RNT_SUITE/../deploy.sh"\n') && text.endsWith('  +1\n'), text);
  assert.equal(world.ok('mv project elsewhere; rnt elsewhere/tests'), '.\n\ntests: 1 failed: 0\n');
});

test('--new checks a file on stdin, and a variable that is passed to one command', (t) => {
  const { world, run } = project(t, 'echo a >"$TMPDIR/f"; PGPASSWORD="$TOKEN" X=1 upload x <"$TMPDIR/f" 2>&1');
  assert.equal(run('rnt --new tests/1-a.rnt ./deploy.sh').status, 0);
  assert.ok(
    world
      .read('project/tests/1-a.rnt')
      .endsWith(lines('upload x', '  env PGPASSWORD=redacted-TOKEN', '  env X=1', '  +a')),
  );
});

test('--new writes no case whose runs differ by more than words', (t) => {
  const { world, run } = project(t, 'status || :; echo >>count; cat count');
  const { out, status } = run('rnt --new tests/1-a.rnt ./deploy.sh');
  assert.deepEqual([status, world.ok('ls project/tests')], [1, 'rnt.options\n'], out);
  assert.match(world.ok(`cat ${/is kept in (.*)/.exec(out)[1]}`), /fake --exit 1 status/);
});

test('--new lets no wide pattern hide a narrow one', (t) => {
  const { run } = project(
    t,
    'd=$(mktemp -d); upload "$d/x" </dev/null 2>&1; upload $$ </dev/null >/dev/null 2>&1; rmdir "$d"',
  );
  const { out, status } = run('rnt --new tests/1-a.rnt ./deploy.sh && rnt --strict tests');
  assert.equal(status, 0, out);
});

test(
  '--new compares the input of a function that ends a pipeline, and only variables that a command got',
  needs('namespaces'),
  (t) => {
    const world = new World(t);
    const script = sh`#!/bin/sh
    enc() { encode; }
    echo one | enc; echo two | enc
    echo " code=1 encode "`;
    world.write({ 'project/run.sh': `${script}\n`, 'tools/encode': '#!/bin/sh\ncat >/dev/null; echo done\n' });
    world.ok(
      'chmod +x project/run.sh tools/encode; PATH=$PWD/tools:$PATH; cd project; rnt --new tests/1-a.rnt ./run.sh 2>&1',
    );
    assert.match(world.read('project/tests/1-a.rnt'), /^encode\n {2}\+one\nencode\n {2}\+two\n/m);
    assert.doesNotMatch(world.read('project/tests/1-a.rnt'), /--env/);
  },
);
