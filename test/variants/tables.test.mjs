import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { LineMatcher } from '../../dist/rnt/expect/matcher.js';
import { Paths } from '../../dist/rnt/expect/paths.js';
import { fillIn } from '../../dist/rnt/expect/values.js';
import { readTable } from '../../dist/rnt/suite/table.js';
import { showCommand } from '../../dist/text/quote.js';
import { asDirectory, asFile } from '../support/cases.mjs';
import { seeded } from '../support/seeded.mjs';
import { report } from '../support/suite.mjs';
import { lines } from '../support/ways.mjs';
import { World } from '../support/world.mjs';

const read = (text) => readTable({ text, place: (line) => `t:${line}` });
const valuesOf = (text) => read(text).map(({ values }) => [...values.values()]);

const BUMPS = {
  cmd: 'echo "${version%.*}.$((${version##*.} + 1))"\n',
  'rnt.table': lines('version | want', '1.2.3 | 1.2.4', '1.9 | 2.0', '0.1 | 0.2'),
  'out.expected': '${want}\n',
};

test('a table reads the same however it was saved, and can hold any value', () => {
  const forms = [
    'a | b\n1 | 2\n',
    '| a | b |\n|:--|--:|\n| 1 | 2 |',
    'a | b\n--- | ---\n1 | 2\n',
    '\xef\xbb\xbf# why\r\n\r\na\t|b\r\n  # not this | one\r\n1|2\r\n\r\n',
  ];
  for (const form of forms) assert.deepEqual(valuesOf(form), [['1', '2']], form);
  assert.deepEqual(valuesOf('a | b\n-- | -\n| x\\|y\n" #" | ""q""\n""|\n'), [
    ['--', '-'],
    ['', 'x|y'],
    [' #', '"q"'],
    ['', ''],
  ]);
  assert.deepEqual(
    read('a|b\n1|x\n2|x\n2|y\n|x\n2|y').map(({ name }) => name),
    ['1', '2 | x', '2 | y', '""', '2 | y #5'],
  );
});

test('a bad table is refused by its line', () => {
  const rows = {
    'a | b\n1 | 2\n\n3\n': /t:4: the row has 1 value, and the header 2 names/,
    'a\n1 | 2\n': /t:2: .* as \\\|/,
    '#\na | a\n1 | 2\n': /t:2: two columns are named a/,
    'a b\n1\n': /t:1: .*got "a b"/,
    'PATH\n1\n': /t:1: PATH is/,
    '| a |\n|---|\n': /t:1: rnt.table has no row/,
    '': /is empty/,
  };
  for (const [text, message] of Object.entries(rows)) assert.throws(() => read(text), message);
});

test('a value matches itself and nothing else, in any kind of line', () => {
  const value = fc.string({
    unit: fc.constantFrom(...'ab*?.\\[]+\'"$ ', ' (re)', ' (glob)', '[0-9]', '$RNT_TMP', '${v}', '... (lines)'),
    maxLength: 4,
  });
  const paths = () => new Paths({ $RNT_TMP: ['/tmp/x'] });
  const property = fc.property(value, value, fc.constantFrom('', ' (re)', ' (glob)'), (own, any, mark) => {
    const values = new Map([['v', own]]);
    const line = fillIn(`=\${v}${mark}\n`, values);
    const { matches } = new LineMatcher({ paths });
    assert.ok(matches(line, `=${own}\n`), line);
    for (const other of [any, own.replaceAll('$RNT_TMP', '/tmp/x')])
      if (other !== own && `=${other}\n` !== line) assert.ok(!matches(line, `=${other}\n`), line);
    const call = fillIn("git '${v}'\n", values, true);
    assert.ok(
      new LineMatcher({ paths, isCalls: true }).matches(call, `${showCommand('git', [own])}\n`) ||
        /['\\].*\$RNT|\$RNT.*['\\]/.test(own),
      call,
    );
  });
  fc.assert(property, seeded(10_000));
});

for (const [form, entry, files] of [
  ['a file', '1-a.rnt', (content) => ({ 's/1-a.rnt': asFile(content) })],
  ['a directory', '1-a', (content) => asDirectory('s/1-a', content)],
]) {
  test(`each row of ${form} is a test, which every way of choosing knows by name`, async (t) => {
    const world = new World(t);
    world.write(files({ ...BUMPS, cmd: `fake -c log; log "$version"\n${BUMPS.cmd}` }));
    const [first, bad, last] = ['1.2.3', '1.9', '0.1'].map((row) => `s/${entry} [${row}]`);
    await world.serve();
    for (const options of ['', '-j 3']) {
      assert.match(
        world.sh(`rnt ${options} s`).out,
        /^\.F\.\n\nFAIL s\/1-a\S* \[1\.9\]\n[^]*-2\.0\n\+1\.10\n[^]*tests: 3 failed: 1\n$/,
      );
      assert.equal(world.ok('rnt --list --failed s'), lines(bad));
    }
    assert.equal(
      world.ok(`fake log --case '${entry} [1.9]'; fake log --case '1-a [0.1]'`),
      lines('log 1.9', 'log 0.1'),
    );
    assert.match(world.sh('fake log --case 1-a').err, /has several runs; give one, such as "s\/1-a/);
    assert.equal(
      world.ok(`rnt --list --shard 1/2 s; rnt --list '${first}' '${last}'`),
      lines(first, last, first, last),
    );
    assert.equal(world.ok(`rnt --list --filter '${entry} [1.9]' s; rnt --list --filter '\\[0' s`), lines(bad, last));
    // A row that did not run is still known to fail.
    assert.equal(world.ok(`rnt '${last}'; rnt --list --failed s`), lines(bad));
    assert.match(world.sh(`rnt 's/${entry} [9]'`).err, /there is no run 1-a\S* \[9\]/);
    world.write(files({ ...BUMPS, 'rnt.table': BUMPS['rnt.table'].replace('2.0', '1.10') }));
    assert.equal(world.ok('rnt --failed s >/dev/null; find s -name "*.diff" -o -name "*.actual" -o -name ".rnt*"'), '');
  });

  test(`--update of ${form} writes only a text that fits every row, chosen or not`, (t) => {
    const world = new World(t);
    const stored = () => world.ok('cat s/1-a.rnt 2>/dev/null || cat s/1-a/*.expected');
    world.write(files(BUMPS));
    const before = stored();
    assert.match(
      world.sh(`rnt --update 's/${entry} [1.9]'`).out,
      /no one text fits.*\n {2}out.expected: \[1\.9\] would have "1\.10" as line 1, which is not \$\{want\}/,
    );
    assert.equal(stored(), before);

    const cmd = 'fake -c tag; tag "$name"; echo "$name"; echo "pid $$" >&2; exit "$code"\n';
    world.write(
      files({ cmd, 'rnt.table': 'name | code\na b | 3\nc | 4\n', 'calls.expected': '', 'out.expected': 'old\n' }),
    );
    assert.equal(report(world, '-j 2 --update s').outcomes + report(world, 's').outcomes, '....');
    for (const line of ["tag '${name}'", '${name}', 'pid <pid:1>', '${code}'])
      assert.ok(stored().split('\n').includes(line), stored());
  });
}

test('rows run at the same time, reach a dialogue, and add up under coverage', (t) => {
  const world = new World(t);
  const cmd =
    ': >"$RNT_SHARED/$me"; until [ -e "$RNT_SHARED/$other" ]; do sleep .05; done; read -r x; ../../pick.sh "$x"\n';
  world.write({
    'pick.sh': '#!/bin/sh\ncase $1 in a) : ;; *) true ;; esac\n',
    ...asDirectory('s/1-a', {
      cmd,
      'rnt.table': 'me | other\na | <Up>\n<Up> | a\n',
      'rnt.dialogue': '=> ${me}\n',
      'out.expected': '${me}\n',
    }),
  });
  assert.match(world.ok('rnt -j 2 --timeout 60 --coverage pick.sh s'), /tests: 2 failed: 0[^]*2\/2 100%/);
});

test("a misspelt column in a .lacks fails the case, and another case's bad table stops only a run that has it", (t) => {
  const world = new World(t);
  world.write({
    's/1-a.rnt': asFile({ cmd: 'echo $bad\n', 'rnt.table': 'bad\nx\n', 'out.lacks': '${bda}\n$bad\n' }),
    's/2-b.rnt': asFile({ cmd: ':\n', 'rnt.table': 'a\n' }),
  });
  assert.match(world.sh('rnt --filter 1-a s').out, /:7: \$\{bda\} stands for no column[^]*:8: \$bad stands/);
  assert.match(world.sh('rnt s').err, /2-b.rnt:4: rnt.table has no row/);
});

test('--update keeps a column checked, or else writes nothing', (t) => {
  const world = new World(t);
  const updated = (cmd, table, options = '') => {
    world.write(asDirectory('s/1-a', { cmd, 'rnt.table': table, 'out.expected': 'old ${want}\n' }));
    const { out, err } = world.sh(`rnt ${options} --update s`);
    return [world.read('s/1-a/out.expected'), out + err];
  };
  assert.equal(updated('echo "new $v"', 'v | want\na | a\nb | b')[0], 'new ${want}\n');
  const [kept, told] = updated('echo "wrong $v"', 'v | want\na | A\nb | B');
  assert.deepEqual([kept, /the runs do not show \$\{want\}/.test(told)], ['old ${want}\n', true]);
  const [text, note] = updated('[ $want = a ] || exec echo why >"$RNT_SKIP"; echo "new $want"', 'want\na\nb');
  assert.deepEqual([text, /\[b\] was skipped/.test(note)], ['new ${want}\n', true]);
  assert.equal(updated('echo "${PWD##*/} $want"', 'want\nx\ny', '-j 2')[0], '1-a ${want}\n');
  world.write({ 'app.sh': '#!/bin/sh\necho "new $want"\n' });
  assert.doesNotMatch(updated('../../app.sh', 'want\nx\ny', '--coverage app.sh')[1], /flaky/);
});

test('--update names a column that nothing checks', (t) => {
  const world = new World(t);
  world.write(
    asDirectory('s/1-a', { cmd: 'echo $v', 'rnt.table': 'title | v | want | DEBUG\na | 1 | 1 | x\nb | 2 | 3 | y' }),
  );
  assert.deepEqual(world.ok('rnt --update s').match(/names the column \w+/g), ['names the column want']);
});

test('calls.lacks forbids a value with blanks as one word and as several', (t) => {
  const world = new World(t);
  const table = lines('call | file', 'rm "$file" | a b', 'rm $file | a b', 'rm a | a b');
  world.write({
    's/1-a.rnt': asFile({ cmd: 'fake -c rm; eval "$call"\n', 'rnt.table': table, 'calls.lacks': 'rm ${file}\n' }),
  });
  assert.equal(report(world).outcomes, 'FF.');
});
