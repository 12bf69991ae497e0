import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseArchive, updateArchive } from '../../dist/rnt/case/archive.js';
import { bytes, seeded } from '../support/seeded.mjs';
import { report, suite } from '../support/suite.mjs';
import { lines, sh } from '../support/ways.mjs';
import { World, until } from '../support/world.mjs';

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

test('a case file that changes or searches a directory above it does not pass in silence, and loses nothing', (t) => {
  const world = new World(t);
  world.write({
    'src/f': 'precious\n',
    data: 'old\n',
    's/1-moves.rnt': '-- cmd --\nmv ../../src/f ../../saved\n',
    's/2-removes.rnt': '-- cmd --\nrm ../../data\n',
    's/3-reads.rnt': '-- cmd --\ncat ../../data\n-- out.expected --\nold\n',
    's/4-searches.rnt': '-- cmd --\n! grep -r old ../.. --include=data\n',
    's/5-removes-after-quiet-ones.rnt': '-- cmd --\nrm ../../data\n',
    's/6-sees-no-earlier-case.rnt': '-- cmd --\nls ..\n-- out.expected --\n6-sees-no-earlier-case\n',
  });
  const { outcomes, cases } = report(world);
  assert.equal(outcomes, 'FF..F.');
  const [, kept] = /cannot make, replace or remove .*\/saved by .* kept as (\S+)/.exec(
    JSON.stringify(cases['1-moves'].problems).replace('\\n', ' '),
  );
  assert.equal(world.ok(`cat ${kept}; rm ${kept}`), 'precious\n');
  assert.deepEqual(cases['4-searches'].warnings, [
    'in a case file, ../.. is made of links, which find and grep -r pass over; write "$RNT_SUITE/.."',
  ]);
});

test('a case file that copies a link from above itself fails, and cannot change the original through the copy', (t) => {
  const world = new World(t);
  world.write({
    conf: 'old\n',
    's/fixtures/f': 'precious\n',
    's/rnt.setup': 'case $RNT_CASE in */1-*) cp -r ../fixtures "$RNT_TMP/w" ;; esac',
    's/1-setup.rnt': '-- cmd --\nrm -f "$RNT_TMP/w/f"\n-- files.expected --\n',
    's/2-here.rnt': '-- cmd --\ncp -a ../../conf .; (echo new >>conf) 2>/dev/null; true\n',
    's/3-deep.rnt': sh`-- cmd --
      d=$RNT_TMP; for n in 1 2 3 4 5; do cp -a ../../conf "$d"; (: >"$d/conf") 2>/dev/null; mkdir "$d/d"; d=$d/d; done`,
    's/4-real.rnt': '-- cmd --\ncp -r "$RNT_SUITE/fixtures" .; rm fixtures/f; cp ../../conf .; ln -s ../../conf own\n',
    's/tool': '#!/bin/sh\n',
    's/5-program.rnt': '-- cmd --\ncp -a ../tool "$RNT_TMP"\n',
    's/6-own-link.rnt': '-- cmd --\nln -s "$RNT_SUITE/tool" "$RNT_TMP"\n',
  });
  const { outcomes, cases } = report(world);
  assert.equal(outcomes, 'FFF.F.');
  assert.match(cases['1-setup'].problems.join(), /\.\.\/fixtures is a link.*; write "\$RNT_SUITE\/fixtures"/);
  for (const name of ['2-here', '3-deep']) assert.match(cases[name].problems.join(), /write "\$RNT_SUITE\/\.\.\/conf"/);
  assert.equal(world.ok('cat conf s/fixtures/f'), 'old\nprecious\n');
});

test('a directory above a case file is noticed in the ways that scripts name it, and not in mere text', (t) => {
  const world = new World(t);
  const named = [
    ...['.', '$PWD', '${RNT_CASE}', '$(dirname "$0")'].map((here) => `find "${here}/../data" -type f`),
    'find "$PWD"/../data -type f',
    '# no need to cd here\nfind ../data -type f',
    'here=$(cd . && pwd); (cd "$RNT_TMP"); find ../data -type f',
    'fake m; find ../d\xc3\xa0ta -type f',
  ];
  const inert = [
    '# see ../data',
    'fake --times 0 git -C .. status',
    'cd "$RNT_SUITE/data"; : ../data',
    ': "$RNT_SUITE/../s"',
  ];
  world.ok('mkdir -p s/data s/dàta');
  [...named, ...inert].forEach((cmd, index) => world.write({ [`s/${10 + index}-a.rnt`]: `-- cmd --\n${cmd}\n` }));
  const warned = Object.values(report(world).cases).map(({ warnings }) => /made of links/.test(warnings?.join()));
  assert.deepEqual(warned, [...named.map(() => true), ...inert.map(() => false)]);
});

test('a retry does not clear a change among the links, for which -j has blamed another case', (t) => {
  const world = new World(t);
  const after = (file) => `until [ -e "$RNT_SHARED/${file}" ]; do sleep 0.05; done`;
  world.write({
    data: '',
    's/1-guilty.rnt': `-- cmd --\nrm ../../data; : >"$RNT_SHARED/removed"; ${after('retried')}\n`,
    's/2-blamed.rnt': `-- cmd --\n${after('removed')}; cd "$RNT_SHARED"; [ ! -e tried ] || : >retried; : >tried\n`,
  });
  const { status, cases } = report(world, '-j 2 --retries 1 s');
  assert.equal(status, 1);
  assert.match(cases['2-blamed'].problems.join(), /cannot make, replace or remove .*\/data /);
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

test('a case file is told of a file above it that has come too late for its links', (t) => {
  const world = new World(t);
  world.write({ 's/1-a.rnt': '-- cmd --\n: >"$RNT_SUITE/../lock"; test ! -e ../../lock -a ! -e ../../other\n' });
  assert.deepEqual(report(world).cases['1-a'].warnings, [
    '../../lock exists, but a case file does not see it by that path; write "$RNT_SUITE/../lock"',
  ]);
});

test('a script that searches the links around a case file does not pass in silence', (t) => {
  const world = new World(t);
  world.ok('mkdir probe; touch -t 200001010000 probe; ls probe');
  if (fs.statSync(`${world.dir}/probe`).atime.getFullYear() === 2000) return t.skip('/tmp keeps no access times');
  world.write({
    'a.txt': 'FIXME\n',
    lint: `#!/bin/sh\ncd "$(dirname "$0")"; ! grep -qr --include='*.txt' FIXME .\n`,
    's/1-quiet.rnt': '-- cmd --\ntest -x ../../lint\n',
    's/2-by-links.rnt': '-- cmd --\n../../lint\n',
    's/3-real.rnt': '-- cmd --\n"$RNT_SUITE/../lint"\n-- exit.expected --\n1\n',
    's/4-again.rnt': '-- cmd --\n../../lint\n',
  });
  const { outcomes, cases } = report(world, '--strict s');
  assert.equal(outcomes, '.F.F');
  assert.match(cases['2-by-links'].problems.join(), /something listed \.\.\/\.\., .*; start at "\$RNT_SUITE\/\.\."/);
});

test('a section whose name is nearly that of a check is refused', () => {
  for (const name of ['out.lack', 'calls.expect', 'err.Expected', 'out.expected (noeol)'])
    assert.throws(() => parseArchive(`-- cmd --\n-- ${name} --\n`, 'f'), /f:2: .* checks nothing/, name);
  assert.equal(parseArchive('-- login.expect --\n-- out.txt --\n-- out.lacks --\n', 'f').sections.length, 3);
});

test('what a case file put above itself is still kept after Ctrl-C', async (t) => {
  const world = new World(t);
  world.write({ 'src/f': 'precious\n', 's/1-a.rnt': '-- cmd --\nmv ../../src/f ../../saved; sleep 99\n' });
  const run = world.start('mkdir temp; TMPDIR=$PWD/temp exec rnt s');
  await until('the file is moved', () => !world.has('src/f'));
  run.kill('SIGINT');
  await run.ended;
  assert.equal(world.sh('cat temp/*/*').out, 'precious\n');
});
