import assert from 'node:assert/strict';
import { test } from 'node:test';
import { lines, sh } from '../support/ways.mjs';
import { World, needs, until } from '../support/world.mjs';
import { BATS, bash, batsFile, loading } from './suites.mjs';

async function served(t) {
  const world = new World(t);
  await world.serve();
  return world;
}

const NAMES = ['plain', 'a_b-c: (d) \\"e\\" -fade', 'caf\xc3\xa9 \xe2\x86\x92 x'];
const shown = (name) => name.replaceAll('\\', '');

test('--all heads the calls of each test, though all use one bindir path and remove it', needs('bats'), async (t) => {
  const world = await served(t);
  const body = (
    index,
  ) => bash`stub m : :; fake -c n; m ${index}; n $'a\nb'; env -i PATH="$PATH" n bare; env -i PATH="$PATH" m $'c\nd'
    unstub m; fake --reset n`;
  const top = `${loading('jasonkarns')}teardown() { rm -rf "$BATS_MOCK_BINDIR"; }\n`;
  world.write({ 't/a.bats': batsFile(top, Object.fromEntries(NAMES.map((name, index) => [name, body(index)]))) });
  const calls = (index) => [`m ${index}`, sh`n $'a\nb'`, 'n bare', sh`m $'c\nd'`];
  const all = lines(...NAMES.flatMap((name, index) => [`# t/a.bats: ${shown(name)}`, ...calls(index)]));
  assert.equal(world.ok(`${BATS} t >/dev/null; fake log --all`), all);
  // A later run takes the place of the earlier, whatever its locale.
  assert.equal(world.ok(`unset FAKE_BINDIR; LANG=C bats t >/dev/null; fake log --all --count`), '12\n');
  assert.equal(world.ok(`fake log --case '${shown(NAMES[1])}'`), lines(...calls(1)));
  const { case: name, casePath } = JSON.parse(world.ok('fake log --all --json m 0'));
  assert.deepEqual([name, casePath], ['plain', `${world.dir}/t/a.bats`]);
  assert.equal(world.ok('fake log --all --clear; fake log --all'), '');
});

test(
  'under bats -j in one bindir, each call is under its test, and --case tells files apart',
  needs('parallel'),
  async (t) => {
    const world = await served(t);
    const file = (name) => batsFile('', { same: `m ${name} 1; m ${name} 2`, [`only ${name}`]: `m ${name} 3` });
    world.write({ 'a.bats': file('a'), 'b.bats': file('b') });
    const follower = world.start('exec fake log --all --follow');
    world.ok('fake -c m; bats -j 4 . >/dev/null; m outside');
    assert.equal(
      world.ok('fake log --case "only b"; fake log --case "a.bats: same"'),
      lines('m b 3', 'm a 1', 'm a 2'),
    );
    assert.match(world.sh('fake log --case same').err, /could be any of ".*\.bats: same", ".*\.bats: same"/);
    assert.equal(world.ok('fake log --all m outside'), lines(`# ${world.bindir}`, 'm outside'));
    await until('the follower has the call', () => follower.out.includes('# b.bats: only b\nm b 3\n'));
  },
);

test('a call under env -i is not given to a test that is over', needs('bats'), async (t) => {
  const world = await served(t);
  world.write({ 'a.bats': batsFile('', { defines: 'fake -c m', calls: 'env -i PATH="$PATH" m late' }) });
  assert.equal(
    world.ok('bats a.bats >/dev/null; m after; fake log --all'),
    lines(`# ${world.bindir}`, 'm late', 'm after'),
  );
});

test('calls that are reset and removed at once are kept, and fake log points to them', async (t) => {
  const world = await served(t);
  const script = sh`fake a; fake b; a; b; fake --reset a; fake --reset b; fake c; c; fake --reset; fake -c d; d "$(printf 'x\ny')"
    rm -r "$FAKE_BINDIR"; fake log 2>&1; fake log --all`;
  assert.equal(
    world.ok(script),
    lines(
      `fake: note: ${world.bindir} has been removed; fake log --all still shows its calls`,
      `# ${world.bindir} (removed)`,
      ...['a', 'b', 'c', sh`d $'x\ny'`],
    ),
  );
});

test("a test that is a function has its name, and a stub's mismatch is not for --verify", needs('bats'), async (t) => {
  const world = new World(t);
  await world.serve();
  const body = "stub m 'a : true'; run m b; run unstub m n; [[ $output == *'ignores n'* ]]; fake --verify";
  world.write({ 'a.bats': `${loading('jasonkarns')}\nbad_mode() { # @test\n${body}\n}\n` });
  assert.equal(world.sh(`${BATS} a.bats`).out, lines('1..1', 'ok 1 bad_mode'));
  assert.match(world.ok('fake log --case bad_mode'), /^m b/);
});
