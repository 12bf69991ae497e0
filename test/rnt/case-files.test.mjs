import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseArchive, updateArchive } from '../../dist/rnt/suite/archive.js';
import { bytes, seeded } from '../support/seeded.mjs';
import { report, suite } from '../support/suite.mjs';
import { lines, sh } from '../support/ways.mjs';
import { World } from '../support/world.mjs';

const WHOLE = lines(
  'Greets.',
  '',
  '-- cmd --',
  '. ../functions; fake m; m || exit; data/run; ../../script "${PWD##*/}"; ls -d empty',
  '-- data/run --',
  '#!/bin/sh',
  'echo fixture',
  '-- empty/ --',
  '-- out.expected --',
  'shared',
  'fixture',
  'script 2-file',
  'empty',
  '-- calls.contains --',
  'm',
);

function mixed(t) {
  const world = new World(t);
  world.write({
    ...suite({ '1-dir': ':', '3-dir': ':' }),
    's/2-file.rnt': WHOLE,
    's/functions': 'echo shared',
    script: '#!/bin/sh\necho script "$1"\n',
  });
  return world;
}

test('a case file means what the directory would, beside directories and under other options', async (t) => {
  const world = mixed(t);
  for (const options of ['', '-j 3 --strict --faults --timeout 99 --sandbox --allow ls', '--retries 1'])
    assert.equal(world.ok(`rnt ${options} s`), '...\n\ntests: 3 failed: 0\n');
  assert.equal(
    world.ok('rnt s/2-file.rnt; run-test.sh s/2-file.rnt; rnt --list s/*; rnt --list --filter "e$" s'),
    lines('s/1-dir', 's/2-file.rnt', 's/3-dir', 's/2-file.rnt'),
  );
  for (const saved of [`\xef\xbb\xbf${WHOLE}`, WHOLE.replaceAll('\n', '\r\n'), WHOLE.trimEnd()]) {
    world.write({ 's/2-file.rnt': saved });
    world.ok('rnt s');
  }
  await world.serve();
  assert.equal(
    world.ok('rnt s >/dev/null; fake log --case 2-file; fake log --case s/2-file.rnt; ls s "$TMPDIR" | xargs'),
    lines('m', 'm', `${world.top}/tmp: s: 1-dir 2-file.rnt 3-dir functions`),
  );
});

test('a failure points at the file and line, its diff applies, and --failed finds it', (t) => {
  const world = mixed(t);
  world.write({ 's/2-file.rnt': WHOLE.replace('\nfixture', '\nother').replace(/m\n$/, 'm\nn\n') });
  const { out } = world.sh('rnt s/2-file.rnt');
  for (const part of [
    '\n# Greets.\n\n',
    's/2-file.rnt:16: calls should contain, and does not: n\n',
    's/2-file.rnt:9: out.expected differs\n',
    '@@ -10,4 +10,4 @@\n',
  ])
    assert.ok(out.includes(part), `${part}\n${out}`);
  assert.equal(
    world.ok('rnt --failed --list s; patch -s s/2-file.rnt s/2-file.rnt.diff; sed -i.bak \\$d s/2-file.rnt'),
    's/2-file.rnt\n',
  );
  assert.deepEqual(
    [world.read('s/2-file.rnt'), world.ok('rnt s/2-file.rnt'), world.has('s/2-file.rnt.diff')],
    [WHOLE, '', false],
  );
});

test('a bad name or file fails the case by line, and nothing is written outside it', (t) => {
  const world = new World(t);
  const causes = {
    '-- ../../out --': ':2: "../../out" is not a plain path inside the case',
    [`-- ${world.dir}/out --`]: 'is not a plain path',
    '-- cmd --': ':2: "cmd" stands twice',
    '-- out.lacks --\n--err.lacks --': ':3: a section starts with',
    '-- README --\n--calls.expected--': ':3: a section starts with',
    '-- cmd/x --': 'both a file and a directory',
    '-- x (base64) --\n*': ':2: "x" is not base64',
  };
  world.write({
    ...Object.fromEntries(Object.keys(causes).map((marker, index) => [`s/${index}-a.rnt`, `-- cmd --\n${marker}\n`])),
    's/8-a.rnt': '\xff\xfe-\0',
    's/9-a.rnt': 'no sections\n',
    's/Odd.rnt': '',
  });
  const { outcomes, cases, err } = report(world, '--update s');
  assert.deepEqual([outcomes, world.has('out'), err.includes('skipping s/Odd.rnt')], ['FFFFFFFFF', false, true]);
  [...Object.values(causes), 'UTF-16', 'missing cmd'].forEach((cause, index) =>
    assert.ok(Object.values(cases)[index].problems.join().includes(cause), cause),
  );
  world.write({ 's/0-a.rnt': '-- cmd --\n-- rnt.options --\n--nope\n' });
  assert.match(world.sh('rnt s').err, /error: s\/0-a.rnt:3: unknown option/);
});

test('a case file is never unpacked into a directory of its name', (t) => {
  const world = new World(t);
  world.write({ 's/odd.rnt': '-- cmd --\n-- data --\nnew\n', 's/odd/data': 'mine\n' });
  assert.equal(world.ok('rnt s/odd.rnt; cat s/odd/*'), 'mine\n');
});

test('--update rewrites only the sections that differ, and holds any bytes', (t) => {
  const world = new World(t);
  const head = lines(
    'About.',
    '--  cmd  --',
    sh`echo $$ >id.actual; printf 'a\n-- x --\n\377'; printf '\0\r\n' >&2; fake m; m; exit 3`,
  );
  const tail = lines('-- id.expected --', sh`\d+ (re)`);
  world.write({ 's/1-a.rnt': `${head}-- out.expected --\nold\n${tail}` });
  world.ok('rnt --update s; rnt s');
  const added = lines('-- err.expected (base64) --', 'AA0K', '-- exit.expected --', 3);
  assert.equal(
    world.read('s/1-a.rnt'),
    head + lines('-- out.expected (no-eol) --', 'a', '-- x -- (glob)', '\xff') + tail + added,
  );
});

test('any content comes back from a section, however the file was saved', () => {
  const content = fc
    .array(fc.oneof(bytes(), fc.constantFrom('\0', '\n', '\r\n', '-- a --', '-- b (no-eol) --\n')))
    .map((parts) => parts.join(''));
  const property = fc.property(content, content, fc.constantFrom('\n', '\r\n'), (first, second, newline) => {
    const before = parseArchive(['about', '-- a --', 'old', '-- kept --', 'last'].join(newline), 'f');
    const { sections } = parseArchive(
      updateArchive(
        before,
        new Map([
          ['a', first],
          ['new', second],
        ]),
        'f',
      ),
      'f',
    );
    assert.deepEqual(
      sections.map((section) => section.content),
      [first, 'last\n', second],
    );
  });
  fc.assert(property, seeded(500));
});

test('a script that finds itself with a plain readlink works from a case file', (t) => {
  const world = new World(t);
  world.write({
    data: 'found\n',
    script: '#!/bin/sh\ncat "$(dirname "$(readlink "$0" || echo "$0")")/data"\n',
    's/1-a.rnt': '-- cmd --\n../../script\n-- out.expected --\nfound\n',
  });
  assert.equal(report(world, '--strict s').outcomes, '.');
});
