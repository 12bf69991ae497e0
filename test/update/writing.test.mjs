import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report } from '../support/suite.mjs';
import { lines } from '../support/ways.mjs';
import { ON_LINUX, World } from '../support/world.mjs';

/** A case that sources `script`, with these sections. */
function caseOf(t, script, sections = '') {
  const world = new World(t);
  world.write({ 's/1-a.rnt': `-- cmd --\ncd "$RNT_TMP"; . "$RNT_SUITE/../script"\n${sections}`, script });
  const section = (name) => world.read('s/1-a.rnt').split(`-- ${name} --\n`)[1]?.split(/^-- /m)[0];
  const outcomeOf = (other) => (world.write({ script: other }), report(world, 's').outcomes);
  return { world, section, outcomeOf };
}

const group = (...members) => ['{ (unordered)', ...members, '} (unordered)'];

test('two temporary files keep their identity, also through a later update', (t) => {
  const script =
    'fake -c get; fake -c put; a=$(mktemp "$PWD/t.XXXXXX"); b=$(mktemp "$PWD/t.XXXXXX"); get $a; get $b; put $a';
  const { world, section, outcomeOf } = caseOf(t, script, '-- calls.expected --\n');
  world.ok('rnt --update s');
  world.write({ 's/1-a.rnt': world.read('s/1-a.rnt').replaceAll('<tmp:1>', '<tmp:package>') });
  assert.equal(outcomeOf(script) + outcomeOf(script.replace('put $a', 'put $b')), '.F');
  world.write({ script: `${script}; echo $b $a $$` });
  world.ok('rnt --update s');
  assert.equal(section('out.expected'), '$RNT_TMP/t.<tmp:2> $RNT_TMP/t.<tmp:package> <pid:1>\n');
});

test("a file's lines stay with that file, and a key is left unchecked with a note", (t) => {
  const script = lines(
    'head -c 300 /dev/urandom | base64 | fold -w 64 >key',
    'head -c 24 /dev/urandom | base64 >"$(mktemp "$PWD/t.XXXXXX")"; chmod 640 t.*',
    'echo fixed >"$(mktemp "$PWD/t.XXXXXX")"',
  );
  const { world, section, outcomeOf } = caseOf(t, script, '-- files.expected --\n');
  assert.match(world.ok('rnt --update s'), /leaves this content unchecked.*key 644 \(any content\)/);
  assert.match(
    section('files.expected'),
    /^created \S+key 644 \(any content\)\n\{ \(unordered\)\n(?:created .*\n {2}\+.*\n){2}\} /,
  );
  world.ok('rnt --repeat 10 s');
  const moved = script
    .replace('head -c 24 /dev/urandom | base64', ':')
    .replace('echo fixed', '{ echo fixed; head -c 24 /dev/urandom | base64; }');
  assert.equal(outcomeOf(moved), 'F');
});

test('--update keeps a mark for any content', (t) => {
  const marked = 'created $RNT_TMP/a 644 (any content)\n';
  const { world, section } = caseOf(t, 'echo a >a; echo b >b', `-- files.expected --\n${marked}`);
  world.ok('rnt --update s');
  assert.equal(section('files.expected'), marked + lines('created $RNT_TMP/b 644', '  +b'));
});

test('lines that jobs print side by side become a group, and the others keep their places', (t) => {
  const script =
    'fake -c --exit 7 get; echo start; for x in a b c; do { get $x || echo "no $x"; } & done; wait; echo end';
  const { world, section } = caseOf(t, script);
  world.ok('rnt --update s && rnt --repeat 10 s');
  const written = section('out.expected').split('\n');
  assert.deepEqual(
    [written[0], written[1], ...written.slice(2, 5).sort(), ...written.slice(5)],
    ['start', ...group('no a', 'no b', 'no c'), 'end', ''],
  );
});

test('a table whose calls race gets one group for its rows', (t) => {
  const { world, section } = caseOf(
    t,
    'fake -c reach; reach $host & reach lb; wait',
    '-- rnt.table --\nhost\nalpha\nweb\n-- calls.expected --\n',
  );
  world.ok('rnt --update s');
  assert.equal(section('calls.expected'), lines(...group('reach ${host}', 'reach lb')));
});

test('a pattern that an update replaces is named', (t) => {
  const { world } = caseOf(
    t,
    'echo built on linux by me; echo v2',
    '-- out.expected --\nmade on * by me (glob)\nv\\d (re)\n',
  );
  const notes = report(world, '--update s').cases['1-a'].remarks;
  assert.deepEqual(notes, [
    '  note: out.expected has lost this pattern, which no longer matches: made on * by me (glob)',
  ]);
});

test('a key gets a note, unless a scrub has removed it', (t) => {
  const { world } = caseOf(
    t,
    `echo -----BEGIN PRIVATE KEY-----; echo ${'Ab1'.repeat(20)}; echo -----END PRIVATE KEY-----`,
  );
  const before = world.read('s/1-a.rnt');
  assert.match(world.ok('rnt --update s'), /holds a private key/);
  world.write({ 's/1-a.rnt': before });
  assert.doesNotMatch(world.ok("rnt --scrub 's/^\\w{60}$/KEY/' --update s"), /note/);
});

test('a line that a job prints before its call can race, unless the script has printed it', ON_LINUX, (t) => {
  const loop = (body) => `fake -c get; for x in a b; do ${body} & done; wait; echo end`;
  const ofJobs = caseOf(t, loop('{ echo "go $x"; get $x; echo "stop $x"; }'));
  ofJobs.world.ok('rnt --update s');
  const inOrder = (x) => ['{ (in order)', `go ${x}`, `stop ${x}`, '} (in order)'];
  assert.equal(ofJobs.section('out.expected'), lines(...group(...inOrder('a'), ...inOrder('b')), 'end'));
  const ofScript = caseOf(t, loop('echo "go $x"; get $x'));
  ofScript.world.ok('rnt --update s');
  assert.equal(ofScript.section('out.expected'), lines('go a', 'go b', 'end'));
});

test('jobs that each have a temporary file are written, and are steady', (t) => {
  const script = 'fake -c get; fake -c put; for x in a b; do (f=$(mktemp -u); get $x $f; put $f) & done; wait';
  const { world, outcomeOf } = caseOf(t, script, '-- calls.expected --\n');
  world.ok('rnt --update s && rnt --repeat 10 s');
  assert.equal(outcomeOf(script.replace('put $f', 'put $(mktemp -u)')), 'F');
});

test('the fixed text around a token stays checked, also where the token is wrapped', (t) => {
  const token = (bytes) => `$(head -c ${bytes} /dev/urandom | base64 | tr -d '\\n' | fold -w 64)`;
  const script = `fake -c login; p=${token(15)}; login -p$p; printf 'DEBUG=no\\nPW=%s\\nKEY=%s\\n%s\\n' $p "${token(64)}" "${token(98)}" >env`;
  const { world, section, outcomeOf } = caseOf(t, script, '-- calls.expected --\n-- files.expected --\n');
  world.ok('rnt --update s && rnt --repeat 10 s');
  assert.equal(section('calls.expected'), 'login -p<base64:1>\n');
  assert.match(section('files.expected'), /\+DEBUG=no\n {2}\+PW=<base64:1>\n/);
  assert.equal(outcomeOf(script.replace('=no', '=yes')), 'F');
});

test('a duration in whole seconds is found to vary, though most runs give 0', (t) => {
  const { world, section } = caseOf(t, 's=$(date +%s); sleep 0.5; echo "took $(($(date +%s) - s))s, of the time: 30s"');
  world.ok('rnt --update s');
  assert.equal(section('out.expected'), 'took <duration:any>, of the time: 30s\n');
});

test('a misspelt placeholder gets a hint, and in a .lacks a note', (t) => {
  const { world } = caseOf(t, 'echo pid $$', '-- out.expected --\npid <PID:1>\n-- out.lacks --\nkilled <pdi:1>\n');
  const { err } = world.sh('rnt --strict s');
  for (const slip of ['<pdi:1>', '<PID:1>']) assert.match(err, new RegExp(`note: .*${slip} is plain text`));
});
