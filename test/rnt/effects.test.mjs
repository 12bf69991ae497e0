import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report, suite } from '../support/suite.mjs';
import { lines } from '../support/ways.mjs';
import { World } from '../support/world.mjs';

const SETUP = lines(
  'cd "$RNT_TMP"',
  'mkdir -p old/deep; : >old/deep/file; seq 9 >edited; echo same >same; echo x >mode; echo x >swapped; ln -s a link',
);

function listed(t, cmd, files = {}, before = '') {
  const world = new World(t);
  world.write({ ...suite({ '1-a': { cmd: `cd "$RNT_TMP"\n${cmd}`, 'files.expected': '' } }), ...files });
  world.ok(`${before}\nrnt --update s; rnt s`);
  return world.read('s/1-a/files.expected');
}

test('files.expected lists what cmd created, changed and removed, and nothing that it only touched', (t) => {
  const cmd = lines(
    'rm -r old swapped; mkdir swapped; touch same; chmod 700 mode; ln -sf "$RNT_TMP/b" link; mkfifo pipe',
    "sed 's/5/five/' edited >new; mv new edited",
    "mkdir a a.d; printf 'one\\n\\n\\033%s\\r\\nend' \"$RNT_TMP\" >a/text; printf 'a\\0' >binary; : >'two",
    'lines\'; : >"$(mktemp "$RNT_TMP/tmp.XXXXXXXXXX")"; echo secret >closed; chmod 0 closed',
  );
  assert.equal(
    listed(t, cmd, { 's/rnt.setup': SETUP }),
    lines(
      'created $RNT_TMP/a/ 755',
      'created $RNT_TMP/a/text 644',
      '  +one',
      '  +',
      '  +\\033$RNT_TMP\\r',
      '  +end',
      '  \\ no newline',
      'created $RNT_TMP/a.d/ 755',
      'created $RNT_TMP/binary 644 (2 bytes, sha256 ffe9aaeaa2a2d504)',
      'created $RNT_TMP/closed 000',
      '  +secret',
      'changed $RNT_TMP/edited 644',
      ...['=2', '=3', '=4', '-5', '+five', '=6', '=7', '=8'].map((line) => `  ${line}`),
      'changed $RNT_TMP/link -> $RNT_TMP/b',
      'changed $RNT_TMP/mode 644 -> 700',
      'removed $RNT_TMP/old/',
      'created $RNT_TMP/pipe 644 (named pipe)',
      'removed $RNT_TMP/swapped',
      'created $RNT_TMP/swapped/ 755',
      'created $RNT_TMP/tmp.<tmp:1> 600',
      'created $RNT_TMP/two\\nlines 644',
    ),
  );
});

test("what the profile, post and the teardown do is not cmd's, and the caller's umask does not show", (t) => {
  const files = {
    's/rnt.profile': 'mkdir -p "$RNT_TMP/home"; echo 1 >"$RNT_TMP/home/rc"',
    's/1-a/post': ': >"$RNT_TMP/post"',
    's/rnt.teardown': 'rm -r "$RNT_TMP/home"',
  };
  assert.equal(
    listed(t, 'echo 2 >>home/rc', files, 'umask 077'),
    lines('changed $RNT_TMP/home/rc 644', '  =1', '  +2'),
  );
});

test('a change in a large file, or the removal of everything, is seen', (t) => {
  const files = { 's/rnt.setup': 'seq 300000 >"$RNT_TMP/large"' };
  assert.match(
    listed(t, 'printf 7 1<>large', files),
    /^changed \$RNT_TMP\/large 644 \(1988895 bytes, sha256 \w{16}\)\n$/,
  );
  assert.equal(listed(t, 'rm large', files), 'removed $RNT_TMP/large\n');
});

test('each kind of expectation holds files to it, in either form of case', (t) => {
  const world = new World(t);
  const cmd = 'echo key >"$RNT_TMP/id"\n';
  world.write({
    ...suite({
      '1-none': { cmd, 'files.expected': '' },
      '2-has': { cmd, 'files.contains': 'created $RNT_TMP/id 644\n' },
      '3-has-not': { cmd, 'files.contains': 'created $RNT_TMP/id 600\n' },
      '4-lacks': { cmd, 'files.lacks': 'removed\n' },
      '5-lacks-not': { cmd, 'files.lacks': '+key\n' },
      '6-unasked': cmd,
    }),
    's/7-file.rnt': `-- cmd --\n${cmd}-- files.expected --\n`,
  });
  assert.equal(report(world).outcomes, 'F.F.F.F');
  world.ok('rnt --update s/7-file.rnt');
  assert.match(world.read('s/7-file.rnt'), /-- files.expected --\ncreated \$RNT_TMP\/id 644\n {2}\+key\n$/);
});

test('files.lacks sees the text that replaces a huge file, and sees it scrubbed', (t) => {
  const world = new World(t);
  world.write({
    ...suite({
      '1-shrinks': { cmd: 'echo SECRET >"$RNT_TMP/f"', 'files.lacks': 'SECRET\n' },
      '2-scrubbed': {
        cmd: 'echo SECRET >"$RNT_TMP/f"',
        'files.lacks': 'SECRET\n',
        'rnt.options': '--scrub s/SECRET/x/\n',
      },
    }),
    's/rnt.setup': 'seq 300000 >"$RNT_TMP/f"',
  });
  assert.equal(report(world).outcomes, 'F.');
});

test('files.lacks looks behind a digest, or says that it cannot', (t) => {
  const world = new World(t);
  const hiding = (text) => ({ cmd: `{ ${text}; echo SECRET; } >"$RNT_TMP/f"`, 'files.lacks': 'SECRET\n' });
  world.write(
    suite({ '1-long': hiding('seq 10000'), '2-binary': hiding("printf '\\0\\377'"), '3-huge': hiding('seq 300000') }),
  );
  const { outcomes, cases } = report(world);
  assert.deepEqual(
    [outcomes, cases['3-huge'].warnings],
    ['FF.', ['$RNT_TMP/f is over 1 MiB, so files.lacks has not looked into it']],
  );
});

test("a case that writes files.actual itself keeps it, and its caller's umask", (t) => {
  const world = new World(t);
  world.write(suite({ '1-own': { cmd: ': >"$RNT_TMP/x"; umask >files.actual', 'files.expected': '0027\n' } }));
  world.ok('umask 027; rnt s');
});
