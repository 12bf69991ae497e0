import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { root } from '../support/install.mjs';
import { bytes, seeded } from '../support/seeded.mjs';
import { lines } from '../support/ways.mjs';
import { World, needs } from '../support/world.mjs';
import { BEYOND, BOTH, BUILDKITE, HELPERS, JASONKARNS } from './contract.mjs';
import { BATS, bash, batsFile, loading } from './suites.mjs';

const FLAVOURS = { buildkite: [1, BUILDKITE], jasonkarns: [127, JASONKARNS] };

for (const [flavour, [mismatch, own]] of Object.entries(FLAVOURS))
  for (const isBrokered of [false, true])
    test(`${flavour} keeps its contract, with ${isBrokered ? 'a' : 'no'} broker`, needs('bats'), async (t) => {
      const world = new World(t);
      if (isBrokered) await world.serve();
      const tests = { ...BOTH, ...own, ...BEYOND };
      const teardown = bash`teardown() { /bin/rm -f "$BATS_MOCK_BINDIR"/[mn]; }`;
      world.write({ 'a.bats': batsFile(`${loading(flavour)}MISMATCH=${mismatch}${HELPERS}${teardown}\n`, tests) });
      const passes = Object.keys(tests).map((name, index) => `ok ${index + 1} ${name}`);
      assert.equal(world.sh(`${BATS} a.bats 2>&1`).out, lines(`1..${passes.length}`, ...passes));
    });

test('a failed unstub explains itself', needs('bats'), (t) => {
  const world = new World(t);
  const body = bash`stub git 'fetch : :' 'push origin main : :' 'tag : :'; git fetch; git push 'or igin' $'\e[m' || :; unstub git`;
  world.write({ 'a.bats': batsFile(loading('buildkite'), { pushes: body }) });
  const { out } = world.sh(`${BATS} a.bats`);
  assert.match(out, /^not ok 1 pushes\n.*in test file a.bats, line 3/ms);
  assert.equal(
    out.slice(out.indexOf('# unstub: ')).replace(/^# /gm, ''),
    lines(
      'unstub: git: call 2 does not fit the plan',
      "  received: git push 'or igin' $'\\E[m'",
      '  expected: push origin main : :',
      "  argument 2: expected origin, received 'or igin'",
      'unstub: git: the plan has more lines than there were calls: expected 3, received 2',
      '  never called: tag : :',
      'unstub: git: the calls so far:',
      '  1: git fetch',
      "  2: git push 'or igin' $'\\E[m' # mismatch",
    ),
  );
});

test('under bats -j, tests that stub one name at once keep their own plans', needs('parallel'), (t) => {
  const world = new World(t);
  // Each waits until the other has its stub.
  const body = (own, other) =>
    `stub m '${own} : echo ${own}'; : >${own}; until [ -e ${other} ]; do sleep 0.01; done; [ "$(env -i PATH="$PATH" m ${own})" = ${own} ]; unstub m`;
  for (const flavour of Object.keys(FLAVOURS)) {
    world.write({ 'a.bats': batsFile(loading(flavour), { one: body('x', 'y'), two: body('y', 'x') }) });
    assert.equal(
      world.sh(`rm -f x y; ${BATS} -j 2 --no-parallelize-across-files a.bats`).out,
      lines('1..2', 'ok 1 one', 'ok 2 two'),
    );
  }
});

test(
  'under bats -j, a name that another running test has stubbed in a shared directory is refused',
  needs('parallel'),
  (t) => {
    const world = new World(t);
    const waitFor = (file) => `until [ -e ${file} ]; do sleep 0.01; done`;
    const tests = {
      one: `stub m; : >x; ${waitFor('y')}; unstub m`,
      two: `${waitFor('x')}; run stub m :; : >y; echo "$output" >said`,
    };
    world.write({ 'a.bats': batsFile(`${loading('buildkite')}BATS_MOCK_BINDIR=$PWD/shared\n`, tests) });
    assert.match(
      world.ok(`${BATS} -j 2 --no-parallelize-across-files a.bats; cat said`),
      /another running test has stubbed m/,
    );
  },
);

test("in an rnt case, a stub's calls are the case's", (t) => {
  const world = new World(t);
  world.write({
    's/rnt.options': '--shell bash\n',
    's/1-stubs.rnt': `-- cmd --\nBATS_TEST_TMPDIR=$RNT_TMP; . '${root}/share/bats/buildkite/stub.bash'\nstub m 'a : :'; m a; unstub m\n-- calls.expected --\nm a\n`,
  });
  assert.match(world.ok('rnt s'), /failed: 0/);
});

test('a copy of the file works with no fake and no Node, and a later run starts afresh', needs('bats'), (t) => {
  const world = new World(t);
  const body = bash`PATH=$BATS_MOCK_BINDIR; stub m 'echo one' 'echo two'; got=$(m); PATH=/usr/bin:/bin; [ "$got" = one ]`;
  world.write({ 'a.bats': batsFile('load stub\n', { leaves: body }) });
  world.ok(`cp '${root}/share/bats/jasonkarns/stub.bash' .; ${BATS} a.bats; bats a.bats`);
  assert.equal(world.ok('FAKE_BINDIR=$TMPDIR/bin fake log'), 'm\n');
});

test('any arguments match their quoted selves, and reach the body whole', (t) => {
  const world = new World(t);
  const script = bash`. '${root}/share/bats/buildkite/stub.bash'; args=(); while LC_ALL=C IFS= read -rd '' arg; do args+=("$arg"); done <args
    stub m "$(printf '%q ' "#{args[@]}")"': printf "%s\0" "$@"'; m "#{args[@]}"; unstub m`;
  const property = fc.property(fc.array(bytes(), { minLength: 1, maxLength: 4 }), (args) => {
    fc.pre(!args.some((arg) => arg.includes(':')));
    const given = args.map((arg) => `${arg}\0`).join('');
    world.write({ args: given, script });
    assert.equal(world.ok('rm -rf "$TMPDIR/bin"; bash -e script'), given);
  });
  fc.assert(property, seeded(150));
});
