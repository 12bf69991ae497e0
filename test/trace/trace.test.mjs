import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { scripts } from '../coverage/generate.mjs';
import { asDirectory, asFile } from '../support/cases.mjs';
import { poorWorld } from '../support/poor.mjs';
import { seeded } from '../support/seeded.mjs';
import { report } from '../support/suite.mjs';
import { SHELLS, lines, sh } from '../support/ways.mjs';
import { World, needs, until } from '../support/world.mjs';

const PROJECT = {
  'lib.sh': lines('version() {', '  v=$(describe --tags)', '  echo "$v"', '}'),
  'app.sh': lines(
    '#!/bin/sh',
    'set -e',
    '. "$RNT_SUITE/../lib.sh"',
    'tidy() { echo tidied; }',
    'trap tidy EXIT',
    'main() {',
    '  [ -z "$1" ] || v=$(version)',
    '  upload "app $v" >/dev/null',
    '  echo never',
    '}',
    'main "$@"',
  ),
};
const CMD = lines('fake --out v1 describe --tags', 'fake -c --exit 3 --err denied upload', '../../app.sh prod');

const traceOf = (place) =>
  lines(
    `${place(1)}: fake --out v1 describe --tags`,
    `${place(2)}: fake -c --exit 3 --err denied upload`,
    `${place(3)}: ../../app.sh prod`,
    '  app.sh:2: set -e',
    '  app.sh:3: . "$RNT_SUITE/../lib.sh"',
    '  app.sh:5: trap tidy EXIT',
    '  app.sh:11: main "$@"',
    '    = main prod',
    '    app.sh:7: [ -z "$1" ]',
    '      = [ -z prod ]',
    '    app.sh:7: is false',
    '    app.sh:7: v=$(version)',
    '      app.sh:7: version',
    '        lib.sh:2: v=$(describe --tags)',
    '          lib.sh:2: describe --tags',
    '            call: describe --tags -> prints v1, status 0',
    '        lib.sh:3: echo "$v"',
    '          = echo v1',
    '    app.sh:8: upload "app $v" >/dev/null',
    "      = upload 'app v1' >/dev/null",
    "      call: upload 'app v1' -> prints denied on stderr, status 3",
    '      err: denied',
    '    app.sh:8: failed with status 3',
    '    a trap calls tidy()',
    '      app.sh:4: echo tidied',
    '        out: tidied',
    '  app.sh:11: failed with status 3',
    `${place(3)}: failed with status 3`,
    'stopped with status 3 at app.sh:8: upload "app $v" >/dev/null',
    '  in main(), called at app.sh:11',
    `  in app.sh, started at ${place(3)}`,
  );

function traced(t, files, options = '', world = new World(t)) {
  world.write(files);
  return report(world, `--trace ${options} s`);
}

const withoutHead = (err) => err.replace(/^trace of .*\n/, '');
const IN_FILE = traceOf((line) => `s/1-a.rnt:${line + 1}`);
const AS_FILE = { ...PROJECT, 's/1-a.rnt': asFile({ cmd: CMD }) };

for (const shell of SHELLS)
  test(
    `a trace shows each command, call and output in order, and where the script stopped (${shell})`,
    needs(shell),
    (t) => {
      assert.equal(
        withoutHead(traced(t, AS_FILE, `--shells '${shell.replace('busybox', 'busybox sh')}'`).err),
        IN_FILE,
      );
    },
  );

test('it is the same for a directory, with no namespaces, in a sandbox and in a clean environment', (t) => {
  const files = { ...PROJECT, ...asDirectory('s/1-a', { cmd: CMD }) };
  for (const world of [new World(t), poorWorld(t)]) {
    const { err } = traced(t, files, '--sandbox --clean-env', world);
    assert.equal(
      withoutHead(err),
      traceOf((line) => `s/1-a/cmd:${line}`),
    );
    assert.equal(world.read('s/1-a/out.actual'), 'tidied\n');
  }
});

test('it is the same under --isolate', needs('namespaces'), (t) => {
  assert.equal(withoutHead(traced(t, AS_FILE, '--isolate').err), IN_FILE);
});

test('it follows a dialogue', needs('script'), (t) => {
  const files = {
    cmd: 'printf "Go? "\nread -r go\necho "said $go"\n',
    'rnt.dialogue': 'Go? => y\n',
    'out.expected': 'Go? y\nsaid y\n',
  };
  const { outcomes, err } = traced(t, { 's/1-a.rnt': asFile(files) });
  assert.equal(outcomes, '.');
  assert.match(
    err,
    /:3: read -r go\n[^]*:4: echo "said \$go"\n {2}= echo 'said y'\n[^]*out: said y\n[^]*ended at s\/1-a.rnt:4: /,
  );
});

for (const shell of SHELLS)
  test(
    `generated scripts print and end the same under a trace, which has just the lines that ran (${shell})`,
    needs(shell),
    (t) => {
      const world = new World(t);
      // The two limits that the manual names for zsh.
      const texts = fc
        .sample(scripts, seeded(60))
        .filter((text) => shell !== 'zsh' || !/^\($[^]*&\nwait|^set -eu$[^]*^! /m.test(text));
      texts.forEach((cmd, at) => world.write({ [`s/${100 + at}-a.rnt`]: asFile({ cmd, 'exit.expected': '99\n' }) }));
      const options = `--shells '${shell.replace('busybox', 'busybox sh')}' s`;
      const [plain, seen] = [report(world, options), report(world, `--trace ${options}`)];
      assert.doesNotMatch(seen.err, /_fake|^rnt: /m);
      const traces = seen.err.split(/^trace of /m).slice(1);
      Object.entries(plain.cases).forEach(([name, { diffs }], at) => {
        assert.deepEqual(seen.cases[name].diffs, diffs, texts[at]);
        const ran = diffs.flatMap(({ diff }) => diff.match(/(?<=^\+ran )\d+/gm) ?? []);
        const shown = [...traces[at].matchAll(/^ *\S+:(\d+): (?:! )?m (\d+)/gm)];
        assert.deepEqual(new Set(shown.map(([, , line]) => line)), new Set(ran), texts[at]);
        for (const [, place, line] of shown) assert.equal(Number(place), Number(line) + 1);
      });
    },
  );

test("bash's own state is as without a trace", needs('bash'), (t) => {
  const script = sh`#!/bin/bash
set -E; trap 'echo "err $LINENO $BASH_COMMAND"' ERR
list=(a "b c"); false | true; echo "${'${PIPESTATUS[*]} $_ $-'}"
[[ ${'${list[1]}'} =~ ^(b|echo$1)\ c ]] && echo "${'${BASH_REMATCH[1]}'}"
n=0; : $((n += 1)) "${'${unset:=set}'}"; echo "$n $RANDOM" >/dev/null; echo "$n"; false
`;
  const world = new World(t);
  world.write({ 'app.sh': script, 's/1-a.rnt': asFile({ cmd: '../../app.sh\n' }) });
  const [plain, seen] = [report(world), report(world, '--trace s')];
  assert.deepEqual(seen.cases['1-a'].diffs, plain.cases['1-a'].diffs);
  assert.match(seen.err, /= \[\[ 'b c' =~ /);
  assert.doesNotMatch(seen.err, /runs again/);
});

test('a case that reads a script, or shows its own trace, gets the verdict of a plain run', needs('perl'), (t) => {
  const cases = [
    { cmd: "perl -ne 'exit 1 if /^rm -f/' ../../a.sh\n" },
    { cmd: "../../a.sh; s=../../a.sh; perl -ne 'exit 1 if /^rm -f/' $s\n" },
    { cmd: 'cd ../..; for f in *.sh; do wc -c <"$f"; done\n', 'out.expected': '18\n' },
    { cmd: 'set -a; :; env | grep -c ^_fake\n:\n', 'out.expected': '0\n' },
    { cmd: '../../a.sh\n' },
  ];
  const files = Object.fromEntries(cases.map((each, at) => [`s/${at}-a.rnt`, asFile(each)]));
  const { outcomes, err } = traced(t, { 'a.sh': '#!/bin/sh\nrm -f x\n', ...files });
  assert.deepEqual([outcomes, err.match(/\d(?=-a.rnt runs again)/g)], ['FF...', ['0', '1', '2', '3']]);
});

test('a long loop is folded, but for its first turns, its last, and what is new in it', (t) => {
  const cmd = 'i=0\nwhile [ $i -lt 500 ]; do\n  i=$((i + 1))\n  [ $i != 250 ] || echo half >&2\ndone\nseq 1000\n';
  const { err } = traced(t, { 's/1-a.rnt': asFile({ cmd }) });
  assert.ok(err.split('\n').length < 90, err);
  assert.match(
    err,
    /= i=3\n[^]*lines folded\n[^]*= i=250\n[^]*err: half\n[^]*lines folded\n[^]*= i=500\n[^]*out: 1\n[^]*folded\n[^]*out: 1000\n/,
  );
});

test('a trace comes as it happens, and after Ctrl-C says where the case was waiting', async (t) => {
  const world = new World(t);
  world.write({
    'app.sh': '#!/bin/sh\nnap() {\n  sleep 999\n}\nnap\n',
    's/1-a.rnt': asFile({ cmd: '../../app.sh\n' }),
  });
  const run = world.start('exec rnt --trace s');
  await until('the trace has got there', () => run.err.includes('app.sh:3: sleep 999\n'));
  run.kill('SIGINT');
  await run.ended;
  assert.match(
    run.err,
    /was waiting at app.sh:3: sleep 999\n {2}in nap\(\), called at app.sh:5\n {2}in app.sh, started at s\/1-a.rnt:2\n$/,
  );
  assert.equal(world.ok('ls -A "$TMPDIR"'), '');
});

test('no secret shows, though the script has it before any call does', (t) => {
  const script =
    '#!/bin/sh\nkey=$(printf "%s-%s" top secret)\necho "$key $GIVEN $API_TOKEN" >/dev/null\nPW=$key login "-p$key"\n';
  const cmd = 'fake -c --env PW --redact PW login\n../../app.sh\n';
  const world = new World(t, { GIVEN: 'given-value', API_TOKEN: 'token-value' });
  const { err } = traced(t, { 'app.sh': script, 's/1-a.rnt': asFile({ cmd }) }, '--redact GIVEN', world);
  assert.match(err, /= echo 'redacted-PW redacted-GIVEN redacted-API_TOKEN'[^]*call: login -predacted-PW/);
  assert.doesNotMatch(err, /top-secret|-value/);
});

test('a command whose word cannot be expanded is the last, and a script that has no probes is named', (t) => {
  const files = {
    'odd.sh': '#!/bin/sh\nif\n',
    's/1-a.rnt': asFile({ cmd: '../../odd.sh 2>/dev/null\necho "${gone:?}"\n:\n' }),
  };
  assert.match(
    traced(t, files).err,
    /note: odd.sh is not traced: it cannot be parsed.*\nstopped with status \d+ at s\/1-a.rnt:3: /,
  );
});

test('--trace=PATH follows only those scripts, and an update is refused', (t) => {
  const world = new World(t);
  assert.doesNotMatch(traced(t, AS_FILE, '--trace=app.sh', world).err, /lib.sh:/);
  assert.equal(world.sh('rnt --trace --update s').err, 'rnt: error: --update cannot be used with --trace\n');
});

test('a secret that the case reads, or that has several lines, shows in neither the trace nor the report', (t) => {
  const world = new World(t);
  const cmd = lines(
    'export API_TOKEN=$(cat ../../token)',
    'mine=$(cat ../../mine)',
    'fake -c send',
    'send "$mine"',
    'echo "$API_TOKEN $SSH_KEY" >&2',
    'exit 1',
  );
  world.write({
    token: 'hunter2token',
    mine: 'hunter2mine',
    's/1-a.rnt': asFile({ cmd, 'err.contains': ' \n(.*) (re)\n' }),
  });
  const { out, err } = world.sh('rnt --trace --redact mine s', { SSH_KEY: 'hunter2 one\nhunter2 two' });
  assert.match(out, /^ {2}send \S*mine/m);
  assert.doesNotMatch(out + err, /hunter2/);
});

test('a block whose word or redirection stops the script is the place, and not the command before it', (t) => {
  for (const block of [
    'case $1 in a) ;; esac',
    'for f in $NOPE; do :; done',
    'while read -r l; do :; done </nonexistent',
  ]) {
    const { err } = traced(t, { 's/1-a.rnt': asFile({ cmd: lines('set -eu', 'echo hi', block) }) });
    assert.match(err, /^stopped with status \d at s\/1-a.rnt:4: (?:case|for|while) /m);
    assert.doesNotMatch(err, /:3: failed/);
  }
});
