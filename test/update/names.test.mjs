import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report } from '../support/suite.mjs';
import { lines } from '../support/ways.mjs';
import { World } from '../support/world.mjs';

/** The outcome of each script against the same expected sections. */
function outcomesOf(t, expected, scripts) {
  const world = new World(t);
  const start = 'fake -c --stdin put; fake -c get; cd "$RNT_TMP"';
  scripts.forEach((script, at) =>
    world.write({ [`s/${10 + at}-a.rnt`]: `-- cmd --\n${start}\n${script}\n${expected}` }),
  );
  return report(world, '-j 2 s').outcomes;
}

test('one name is one text in outputs, calls, details and files, and two names differ', (t) => {
  const expected = lines(
    ...['-- out.expected --', 'job <pid:job> of <pid:parent>', '-- err.contains --', 'ended <pid:job>'],
    ...['-- calls.expected --', "put 'id <pid:job>'", '  +<pid:parent>'],
    ...['-- files.expected --', 'created $RNT_TMP/<pid:job>.pid 644', '  +<pid:parent>'],
  );
  const script = (...ids) =>
    `echo job ${ids[0]} of ${ids[1]}; echo it ended ${ids[2]} >&2; echo ${ids[3]} | put "id ${ids[4]}"; echo ${ids[5]} >${ids[6]}.pid`;
  const right = [71, 8, 71, 8, 71, 8, 71];
  const wrong = right.map((_, at) => right.with(at, right[at] === 8 ? 71 : 8));
  const all = [
    right,
    right.map((id) => id + 100),
    ...wrong,
    right.map(() => 5),
    right.with(2, 711),
    right.map((id) => `x${id}`),
  ];
  assert.equal(
    outcomesOf(
      t,
      expected,
      all.map((ids) => script(...ids)),
    ),
    `..${'F'.repeat(10)}`,
  );
});

test('names are found in a group and in a pattern, and "any" binds nothing', (t) => {
  const expected = lines(
    ...['-- out.expected --', '{ (unordered)', 'made <tmp:a>', 'made <tmp:b>', '} (unordered)'],
    ...['kept <tmp:b> * (glob)', 'at <time:any> <time:any> by (me|you) <tmp:a> (re)'],
  );
  const script = (kept, by) =>
    `echo made abc; echo made xyz; echo kept ${kept} here; echo at 1:02:03 1:02:03 by me ${by}`;
  const all = [script('abc', 'xyz'), script('xyz', 'abc'), script('abc', 'abc'), script('new', 'abc')];
  assert.equal(outcomesOf(t, expected, all), '..FF');
});

test('a .lacks takes a name for the value that the other files have given it', (t) => {
  const expected = lines('-- out.expected --', 'token <hex:secret>', '-- calls.lacks --', '<hex:secret>');
  const script = (sent) => `echo token 0123456789abcdef; get ${sent}`;
  assert.equal(outcomesOf(t, expected, [script('fedcba9876543210'), script('0123456789abcdef')]), '.F');
});

test('a stored line that looks like a placeholder still matches itself, and --update writes it as text', (t) => {
  assert.equal(outcomesOf(t, '-- out.expected --\nuse <pid:1>\n', ["echo 'use <pid:1>'"]), '.');
  const world = new World(t);
  world.write({ 's/1-a.rnt': '-- cmd --\ncat ../../text\n', text: 'use <pid:1>\n' });
  world.ok('rnt --update s && rnt s');
  world.write({ text: 'use 12\n' });
  assert.equal(report(world, 's').outcomes, 'F');
});

test('(any content) checks that a file is there with its mode, and that a call had its input kept', (t) => {
  const expected = lines(
    '-- files.expected --',
    'created $RNT_TMP/key 600 (any content)',
    'created $RNT_TMP/note 644',
    '  +hi',
  );
  const script = (key, mode, note) => `${key} >key; chmod ${mode} key; echo ${note} >note`;
  const all = [
    script('seq 3', 600, 'hi'),
    script('printf "\\0"', 600, 'hi'),
    script('seq 3', 644, 'hi'),
    script('seq 3', 600, 'ho'),
    'echo hi >note',
  ];
  assert.equal(outcomesOf(t, expected, all), '..FFF');
  const call = lines('-- calls.expected --', 'put a', '  stdin (any content)');
  assert.equal(outcomesOf(t, call, ['seq 9 | put a', 'echo x | put a', 'seq 9 | put b']), '..F');
});

test('in a search, (any content) asks for nothing more', (t) => {
  const scripts = ['echo a >key; chmod 600 key', 'echo a >other'];
  assert.equal(outcomesOf(t, '-- files.lacks --\ncreated $RNT_TMP/key 600 (any content)\n', scripts), 'F.');
  assert.equal(
    outcomesOf(t, '-- calls.lacks --\nput a\n  stdin (any content)\n', ['echo | put a', 'echo | put b']),
    'F.',
  );
});
