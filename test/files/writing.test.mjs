import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { test } from 'node:test';
import { apiOf } from '../support/api.mjs';
import { root } from '../support/install.mjs';
import { report } from '../support/suite.mjs';
import { everyWay, lines, sh } from '../support/ways.mjs';
import { World, needs } from '../support/world.mjs';

const TREE = sh`mkdir -p src/a/empty; printf 'x\0y' >'src/a/b c'; seq 9000 >src/big; echo 'echo ran' >src/run; chmod +x src/run; ln -s run src/link`;

everyWay({
  'a place is an option in any of its forms, a position or a path': [
    sh`fake -c --write-text -o,--output=hi get; get -o a; get --output=b; get -fsSLo c url; get --output @d -o e; get -of.txt; get -qo-; get x -o -
       fake -c --write-text 2=two --write-text last=end --write-text ./new/dir/g=fixed put; put x 'h i' j; cat a b c d e f.txt 'h i' j new/dir/g`,
    lines(...Array(8).fill('hi'), 'two', 'end', 'fixed'),
  ],
  'a call without the place fails, and so does --verify': [
    'fake -c --write-text -o=x --out never get; get --o a -- -o b; get -o; get -o no/dir; echo $?; ls; fake --verify 2>&1 | head -n 1',
    /^(?:fake: error: get cannot write -o: the call has no such argument\n){2}.*\(no\/dir\): its directory is not there\n100\n(?!a\n|b\n)[^]*verify: get --o a -- -o b # error: cannot write -o/,
  ],
  'a tree is copied as it was, into what is there, and nothing is removed': [
    sh`${TREE}; fake -c --write last=src clone; mv src old; mkdir to; echo mine >to/kept; clone to; clone to; to/link; rm to/kept && diff -r old to && [ -h to/link ] && [ ! -x to/big ] && echo same
       rm to/link; echo mine >to/link; clone to; cat to/link; clone to/big`,
    /^ran\nsame\n.*in the place of a link\nmine\nfake: error: clone cannot write last \(.\/to\/big\): /,
  ],
  'a write belongs to one answer, comes before the output, and keeps its text': [
    sh`echo 'echo ran' >tool; chmod +x tool; fake -c --exit 7 get; fake -c --then --write-text '1=%s $(x) \n=' --out 200 get; fake -c --then --write 1=tool get
       get a; [ -e a ] || echo none; get -; get b; ./b`,
    lines('none', sh`%s $(x) \n=`, 200, 'ran'),
  ],
  '--file keeps each file as it was at the call, or says why not': [
    sh`export KEY=s3cret; fake -c --stdin --file -f --file ./fixed --redact KEY apply; echo "a $KEY" >a; : >empty
       echo in | apply -f a -f @empty -f gone -f . -f -; echo later >a; apply </dev/null; fake log --details; fake log --clear; ls "$FAKE_BINDIR/.fake-rnt.d"`,
    lines(
      ...[
        'apply -f a -f @empty -f gone -f . -f -',
        '  +in',
        '  file -f',
        '  +a redacted-KEY',
        '  file -f (empty)',
        '  file -f (missing)',
      ],
      ...['  file -f (not a regular file)', '  file -f (stdin)', '  file ./fixed (missing)'],
      ...['apply', '  stdin (empty)', '  file -f (not given)', '  file ./fixed (missing)', 'redact'],
    ),
  ],
  'a URL is no path, a link in a tree is not written through, and a form field names its file': [
    sh`mkdir src to; echo new >src/a; echo mine >kept; ln -s ../kept to/a; fake -c --write last=src clone; clone x://y; clone to; cat kept
     fake -c --file -F up; up -F 'f=@kept;type=x'; fake log --details up`,
    /^.*is a URL or an option.*\n.*a link is in the place of a file\nmine\nup .*\n {2}file -F\n {2}\+mine\n$/,
  ],
  'a slip in a place or a source is refused': [
    'for each in "--file lats" "--write-text -o" "--write 0=x" "--write -o=gone"; do fake $each a 2>&1 | cut -d " " -f 3-6; done; fake --list',
    lines(
      '--file wants a PLACE:',
      '--write-text wants PLACE=TEXT, where',
      '--write wants PLACE=SOURCE, where',
      '--write cannot read "gone":',
    ),
  ],
});

const CMD = sh`cd "$RNT_TMP"; fake -c --write-text -o=reply --write ./dist="$RNT_SUITE/../src" --stdin --file -d post; . "$RNT_SUITE/../script"`;
const SCRIPT = sh`printf '%s\n' "{pid: $$," 'ok: true}' >body; echo input | post -d @body -o got; read -r line <got; echo "$line"; [ -x dist/run ]`;

function suite(t, sections = '') {
  const world = new World(t);
  world.ok(TREE);
  world.write({ 's/1-a.rnt': `-- cmd --\n${CMD}\n${sections}`, script: SCRIPT });
  return world;
}

test('rnt compares a kept file, with placeholders, and in searches', (t) => {
  const searches = lines(
    '-- calls.contains --',
    'post',
    '  file -d',
    '  +ok: true',
    '-- calls.lacks --',
    '  file -d',
    '  +input',
  );
  const world = suite(t);
  world.ok('rnt --update s');
  assert.match(
    world.read('s/1-a.rnt'),
    /^post -d @body -o got\n {2}\+input\n {2}file -d\n {2}\+\{pid: <pid:1>,\n {2}\+ok: true\}\n/m,
  );
  world.write({ 's/2-a.rnt': `-- cmd --\n${CMD}\n-- out.expected --\nreply\n${searches}` });
  const outcomes = ['', 'ok: false', 'ok: true input'].map((other) => {
    world.write({ script: SCRIPT.replace('ok: true', other || '$&') });
    return report(world, '--strict --sandbox s').outcomes;
  });
  assert.deepEqual(outcomes, ['..', 'FF', 'FF']);
});

test('a fake writes in a throwaway system', needs('namespaces'), (t) => {
  assert.equal(report(suite(t, '-- out.expected --\nreply\n'), '--isolate --sandbox s').outcomes, '.');
});

test('a failed write fails the case, and a write that --faults fails does not happen', (t) => {
  const world = new World(t);
  const start = '-- cmd --\ncd "$RNT_TMP"; fake -c --write-text -o=x get\n';
  world.write({ 's/1-a.rnt': `${start}get 2>/dev/null; true\n`, 's/2-a.rnt': `${start}get -o f; [ -e f ]\n` });
  assert.equal(report(world, '--faults s').outcomes, 'F.');
});

test('the library and the control API have the three options', async (t) => {
  const world = new World(t);
  world.write({ source: 'copied\n', given: 'sent\n' });
  const options = { prefix: true, writeText: { '-o': 'text' }, write: { last: `${world.dir}/source` }, file: ['1'] };
  const fakes = await createRequire(import.meta.url)(root).createFakes({ env: world.env });
  t.after(() => fakes.dispose());
  await fakes.define(['get'], options);
  spawnSync('get', ['given', '-o', 'a', 'b'], { env: fakes.env, cwd: world.dir });
  assert.deepEqual(fakes.calls()[0].files, [{ place: '1', state: 'kept', content: 'sent\n' }]);
  await assert.rejects(fakes.define(['get'], { writeText: '-o=text' }), /writeText wants an object/);

  await world.serve();
  await apiOf(t, world)('POST', '/v1/rules', { bindir: world.bindir, argv: ['get'], ...options });
  assert.equal(world.ok('get given -o c d; cat a b c d'), lines('text', 'copied', 'text', 'copied'));
});
