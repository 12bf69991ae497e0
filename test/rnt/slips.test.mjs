import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report, suite } from '../support/suite.mjs';
import { lines, sh } from '../support/ways.mjs';
import { World, atTerminal, needs } from '../support/world.mjs';

const caseFiles = (texts) =>
  Object.fromEntries(texts.map((text, index) => [`s/${index + 10}-a.rnt`, `-- cmd --\n${text}\n`]));

test('what is nearly the marker or the name of a check fails the case, with the likely spelling', (t) => {
  const meant = {
    '-- calls.expected--': '"-- calls.expected --"',
    '--exit.expected --': '"-- exit.expected --"',
    '-- post--': '"-- post --"',
    '-- out.lacks -- # note': '"-- out.lacks --"',
    '\xe2\x80\x93 out.lacks \xe2\x80\x93': '"-- out.lacks --"',
    'calls.lacks --': '"-- calls.lacks --"',
    '== calls.lacks ==': '"-- calls.lacks --"',
    '-- "calls.lacks" --': 'calls.lacks',
    '-- exit --\n1': 'exit.expected',
    '-- calls --': 'calls.expected',
    '-- file.expected --': 'files.expected',
    '-- stdout.expected --': 'out.expected',
    '-- out.lack --': 'out.lacks',
    '-- err.Expected --': 'err.expected',
    '-- out.expected (noeol) --': 'out.expected',
    '-- out.expected --\n-- out.lacks--': '"-- out.lacks --"',
  };
  const world = new World(t);
  const files = caseFiles(Object.keys(meant).map((slip) => `-- data.txt --\n${slip}`));
  world.write({ ...files, ...suite({ '99-a': { cmd: ':', 'calls.lack': 'm\n' } }) });
  const told = Object.values(report(world, '--update s').cases).map(
    ({ problems }) => /did you mean (.*)\?/.exec(problems)?.[1],
  );
  assert.deepEqual(told, [...Object.values(meant), 'calls.lacks']);
  for (const [name, text] of Object.entries(files)) assert.equal(world.read(name), text);
});

test('a fixture that may be a check in other words gets a warning', (t) => {
  const meant = {
    'lacks.calls': 'calls.lacks',
    'calls.excludes': 'calls.lacks',
    'exit.code': 'exit.expected',
    'post.sh': 'post',
    files: 'files.expected',
  };
  const world = new World(t);
  world.write(caseFiles(Object.keys(meant).map((name) => `-- ${name} --`)));
  const told = Object.values(report(world).cases).map(({ warnings }) => /did you mean (.*)\?/.exec(warnings)?.[1]);
  assert.deepEqual(told, Object.values(meant));
});

test('fixtures and text that only look like those are left alone', (t) => {
  const world = new World(t);
  world.write(
    caseFiles([
      '-- login.expect --\n-- out.txt --\n-- run.options --\n-- host --',
      'cat out pos\n-- out --\n-- pos --',
      'cat >/dev/null <<E\n  -- out.expected --\nE\n: \\\n  --post --verbose',
      'echo "--- out.expected ---"\n-- out.expected --\n--- out.expected ---\n-- Makefile --',
      ': >file.actual\n-- file.expected --',
    ]),
  );
  world.ok('rnt --strict s');
});

test('what is nearly a guard stops the run before anything has run', (t) => {
  const slips = [
    '-- rnt.options--',
    ' -- rnt.options --',
    '-- rnt.option --',
    '-- RNT.OPTIONS --',
    '-- options --',
    '== rnt.options ==',
    '-- rnt/options --',
    '-- rnt.root/etc/a--',
  ];
  const rows = [
    ...slips.map((slip) => [
      { 's/2-b.rnt': `-- cmd --\n-- err.contains --\n${slip}\n--sandbox\n` },
      /did you mean .*rnt\./,
    ]),
    [{ 's/2-b.rnt': '--isolate\n-- cmd --\n' }, /stands in the description/],
    [{ 's/2-b.rnt': '-- rnt.setup --\nfake rm\n-- cmd --\n' }, /goes in rnt\.profile/],
    [{ 's/2-b.rnt': '-- rnt.unheard-of --\n-- cmd --\n' }, /rnt's own/],
    [suite({ '2-b': { cmd: ':', 'rnt.profle': '' } }), /did you mean rnt\.profile/],
    [{ 's/rnt.options': '--junit j.xml --isolate\n' }, /wants one option/],
    [{ 's/options': '--sandbox\n' }, /did you mean rnt\.options/],
    [
      { 's/2-b.rnt': '-- cmd --\n-- rnt.table --\na | b\n1 | 2\n-- | --\n' },
      /this row reads as the start of a section/,
    ],
    [{ 's/rnt.options.txt': '--sandbox\n' }, /did you mean rnt\.options/],
    [{ 's/rnt.options': '--allow rm\n--strict\n' }, /--allow and no --sandbox/],
  ];
  for (const [files, cause] of rows) {
    const world = new World(t);
    world.write({ ...suite({ '1-a': ': >../../ran' }), ...files });
    const { err, status } = world.sh('rnt s');
    assert.deepEqual([status, world.has('ran'), cause.test(err)], [2, false, true], JSON.stringify(files) + err);
  }
});

test('--allow with no sandbox is told of before the case runs, as is an option that a run from above ignores', (t) => {
  const world = new World(t);
  world.write({
    ...suite({ '1-a': { cmd: 'cat ../../said', 'rnt.options': '--allow cat', 'out.contains': 'no --sandbox' } }),
  });
  world.ok('rnt s 2>said');
  world.write({ 's/rnt.options': '--coverage ../x.sh\n--coverage-min 90\n-j 2\n--no-sandbox' });
  assert.match(
    world.sh('rnt .').err,
    /^rnt: warning: \.\/s\/rnt.options has --coverage and --coverage-min, which only/,
  );
});

test('a line that starts a section by accident gets a warning, and can be escaped', (t) => {
  const world = new World(t);
  const sql = (marker) => lines('cat >/dev/null <<SQL', marker, 'SQL', 'echo ran');
  world.write({
    ...caseFiles([sql('-- users table --'), 'echo a\n-- out.expected --\na\n-- Summary --\nb']),
    's/20-a.rnt': `-- cmd (escaped) --\n${sql(sh`\-- users table --`)}-- out.expected --\nran\n`,
  });
  const warnings = Object.values(report(world).cases).map((result) => result.warnings.join());
  assert.match(
    warnings[0],
    /:3: "users table" starts a section inside the here-document SQL; .*"-- cmd \(escaped\) --"/,
  );
  assert.match(warnings[1], /"Summary" starts a section/);
  assert.equal(report(world, '--strict s').outcomes, 'FF.');
});

test('a guard after the suite stops a run at a terminal, and is an ARG after --', needs('script'), (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': 'echo "$@" >../../ran' }));
  const typed = (line, env) => world.sh(atTerminal(line), env);
  const { out, status } = typed('rnt -j 2 s --isolate');
  assert.deepEqual([status, world.has('ran')], [2, false]);
  assert.match(out, /rnt -j2 --isolate s\r\n.*rnt -j2 -- s --isolate\r\n/);
  for (const slip of ['--isolat', '-isolate', '--Sandbx', '--sandbox=1'])
    assert.deepEqual([typed(`rnt s ${slip}`).status, world.has('ran')], [2, false], slip);
  assert.match(typed('rnt s --isolate', { CI: 'true' }).out, /warning: --isolate is passed/);
  assert.deepEqual([typed('rnt -- s --sandbox').status, world.read('ran')], [0, '--sandbox\n']);
});
