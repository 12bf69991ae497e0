import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { EXPECTED } from '../../dist/rnt/expect/kinds.js';
import { comparePair } from '../../dist/rnt/expect/compare.js';
import { seeded } from '../support/seeded.mjs';
import { suite } from '../support/suite.mjs';
import { sh } from '../support/ways.mjs';
import { THOROUGH, World, needs } from '../support/world.mjs';

async function diff(world, a, b) {
  world.write({ a, b });
  const [expected, actual] = ['a', 'b'].map((label) => ({ label, file: `${world.dir}/${label}` }));
  return (await comparePair({ name: 'out', kind: EXPECTED, expected, actual }))?.diff ?? '';
}

const text = (lines) => lines.map((line) => `${line}\n`).join('');

test('patch turns the expected file into the actual one with any of our diffs', needs('patch'), async (t) => {
  const world = new World(t);
  const file = fc
    .tuple(fc.array(fc.constantFrom('a', 'b', 'c', ''), { maxLength: 40, size: 'max' }), fc.constantFrom('', 'end'))
    .map(([lines, end]) => text(lines) + end);
  const property = fc.asyncProperty(file, file, file, async (head, a, b) => {
    world.write({ patch: await diff(world, head + a + head, head + b + head) });
    assert.equal(world.ok('patch -s -F0 a patch; cat a'), head + b + head);
  });
  await fc.assert(property, seeded(150));
});

test("an edit among repeated lines gets GNU diff's very output", async (t) => {
  const world = new World(t);
  if (!world.sh('diff --version').out.includes('GNU')) return t.skip('diff is not GNU diff');
  const lines = (maxLength) => fc.array(fc.constantFrom('', '}', 'a', 'b'), { maxLength, size: 'max' });
  const property = fc.asyncProperty(lines(30), lines(3), lines(30), fc.boolean(), async (head, middle, tail, adds) => {
    const [short, long] = [text([...head, ...tail]), text([...head, ...middle, ...tail])];
    assert.equal(
      await (adds ? diff(world, short, long) : diff(world, long, short)),
      world.sh('diff -u --label a --label b a b').out,
    );
  });
  await fc.assert(property, seeded(200));
});

test('patch finds the file of a diff whose path needs quoting', needs('patch'), (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': { cmd: 'echo new', 'out.expected': 'old\n' } }, 'a "b" é'));
  const out = world.sh(
    'rnt a*; cp a*/1-a/out.diff patch; rm a*/1-a/*.actual; patch -s -p0 <patch; cat a*/1-a/out.expected',
  ).out;
  assert.ok(out.includes(sh`--- "a \"b\" \303\251/1-a/out.expected"`) && out.endsWith('\nnew\n'), out);
});

test('an exit status is a number, however it was typed', (t) => {
  const world = new World(t);
  const typed = ['0', '0 \n', '\n0\n\n', '\xef\xbb\xbf0\r\n', '', '0 0\n', '0x0\n'];
  world.write(
    suite(Object.fromEntries(typed.map((text, index) => [`${index}-a`, { cmd: ':', 'exit.expected': text }]))),
  );
  assert.match(world.sh('rnt s').out, /^\.{4}FFF\n/);
});

test('a status of 141 beside a fake gets a note that names --stdin', (t) => {
  const world = new World(t);
  world.write(suite({ '1-a': 'fake m; { yes; echo $? >status; } | m; exit "$(cat status)"', '2-b': 'exit 141' }));
  assert.match(world.sh('rnt s').err, /^rnt: note: status 141 .* --stdin\n$/);
});

test('large files that share little still get a valid diff', needs('patch'), async (t) => {
  const world = new World(t);
  const numbers = Array.from({ length: 100000 }, (_, index) => index + 1);
  for (const other of [numbers.map((number) => number * 2), numbers.toReversed()]) {
    world.write({ patch: await diff(world, text(numbers), text(other)) });
    world.ok('patch -s -F0 a patch; cmp a b');
  }
});

test('200 MB of equal output pass in a heap that could not hold them, and one wrong line is shown', THOROUGH, (t) => {
  const world = new World(t);
  world.write({
    ...suite({ '1-a': 'yes 123456789 | head -n 20000000; printf %s "$1"' }),
    small: '#!/bin/sh\nexec node --max-old-space-size=32 "$@"\n',
  });
  world.ok('sh s/1-a/cmd >s/1-a/out.expected; FAKE_NODE=$PWD/small rnt s');
  assert.match(world.sh('rnt s wrong').out, /\n@@ -19999998,3 \+19999998,4 @@\n( 123456789\n){3}\+wrong\n/);
});

test('a failure that the diff does not explain is named on stderr', THOROUGH, (t) => {
  const world = new World(t);
  const says = (expected, cmd = 'echo "a b"') => ({ cmd, 'out.expected': expected });
  const causes = {
    'out.expected: line 1 differs only in trailing white space: expected "a b ", received "a b"': says('a b \n'),
    'out.expected: line 1 differs only in white space or characters that do not show': says('a\xc2\xa0b\n'),
    'out.expected starts with a byte-order mark': says('\xef\xbb\xbfa b\n'),
    'out.expected is saved as UTF-16': says('\xff\xfea\0 \0b\0\n\0'),
    'out.expected has CR line endings': says('a b\r'),
    'out.expected is not UTF-8': says('\xe9\n', sh`printf '\303\251\n'`),
    'out.expected has a bad regex "("': says('( (re)\n'),
    'out.expected has a pattern that is too slow': says('(0+)+ (re)\n', 'printf "%060d.\\n" 0'),
    'cmd has CRLF line endings': says('', 'true\r\n'),
    'cmd starts with a byte-order mark': says('', '\xef\xbb\xbftrue\n'),
    'out.actual is not UTF-8': says('\xc3\xa9\n', 'echo \xe9'),
    "out.expected: (re) is JavaScript's dialect, not Python's as in cram: write \\]": says('[^]]+ (re)\n'),
    "out.expected: (re) is JavaScript's dialect, not Python's as in cram: write {0,N}": says('.{,9} (re)\n'),
    'out.expected: only blank lines differ': says('a b\n  \n'),
  };
  world.write(suite(Object.fromEntries(Object.values(causes).map((files, index) => [`${index}-a`, files]))));
  const { out, err } = world.sh('rnt s');
  assert.match(out, /^F{14}\n/);
  Object.keys(causes).forEach((cause, index) =>
    assert.ok(err.includes(`rnt: note: s/${index}-a/${cause}`), `${cause}\n${err}`),
  );
  assert.notEqual(world.sh('rnt --update s/8-a').status, 0, 'the output of a misread script is not blessed');
});
