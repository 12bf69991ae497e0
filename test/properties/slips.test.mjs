import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { PARTS, PROJECT, asDirectory, asFile, filesOf } from '../support/cases.mjs';
import { seeded } from '../support/seeded.mjs';
import { World } from '../support/world.mjs';

const otherCase = (letter) => (letter === letter.toUpperCase() ? letter.toLowerCase() : letter.toUpperCase());

/** Every line with a character dropped, doubled or swapped, in another letter case, or indented. */
const slipsOf = (line) =>
  [
    ` ${line}`,
    `\t${line}`,
    line.toUpperCase(),
    ...[...line].flatMap((letter, at) => {
      const [head, next, tail] = [line.slice(0, at), line.charAt(at + 1), line.slice(at + 2)];
      return [next, letter + letter + next, next + letter, otherCase(letter) + next].map(
        (middle) => head + middle + tail,
      );
    }),
  ].filter((slip, index, all) => slip !== line && all.indexOf(slip) === index);

/** Each way to write a case with one slip: in a marker, or in the name of a directory's file. */
function* misspelt(files, names) {
  for (const name of names) {
    for (const slip of slipsOf(`-- ${name} --`))
      yield (at) => ({ [`${at}.rnt`]: asFile(files).replace(`-- ${name} --\n`, () => `${slip}\n`) });
    const { [name]: text, ...others } = files;
    for (const slip of slipsOf(name)) yield (at) => asDirectory(at, { ...others, [slip]: text });
  }
}

/** The fixture comes first, so that what a lost marker leaves behind joins it, where nothing objects. */
const withFixture = ({ cmd, ...checks }) => ({ cmd, 'data.txt': 'text\n', ...checks });

/** As many as TEST_EFFORT allows. */
const sample = (all, runs) =>
  fc.sample(
    fc.shuffledSubarray(all, {
      minLength: Math.min(seeded(runs).numRuns, all.length),
      maxLength: Math.min(seeded(runs).numRuns, all.length),
    }),
    { ...seeded(runs), numRuns: 1 },
  )[0];

test("one slip in a failing case's markers or names never gives a silent pass", (t) => {
  const world = new World(t);
  // A slip in a name of rnt's own stops the whole run, and is tried below.
  const all = Object.entries(PARTS).flatMap(([flaw, { files }]) => {
    const names = ['cmd', ...Object.keys(files)].filter((name) => !name.startsWith('rnt.'));
    return [...misspelt(withFixture(filesOf({ parts: [flaw], flaw })), flaw === 'out' ? names : names.slice(1))];
  });
  const chosen = sample(all, 1000);
  world.write(Object.assign({ ...PROJECT }, ...chosen.map((write, index) => write(`s/${index}-a`))));
  const { cases } = JSON.parse(world.sh('rnt -j 2 --reporter json s').out);
  const silent = cases.filter(({ outcome, warnings }) => outcome !== 'fail' && warnings.length === 0);
  assert.equal(cases.length, chosen.length);
  assert.deepEqual(
    silent.map(({ path }) => world.sh(`cat ${path} || ls ${path}`).out),
    [],
  );
});

test('one slip in a guard never runs the command that it would have stopped, and never passes', (t) => {
  const world = new World(t);
  const cmd = 'fake -c git; git push; touch "$RNT_SUITE/ran" 2>/dev/null; :\n';
  const guarded = (options) => withFixture({ cmd, 'rnt.options': options });
  const all = [
    ...misspelt(guarded('--sandbox\n'), ['rnt.options']),
    ...misspelt(withFixture({ cmd, 'rnt.profile': 'fake -c --times 0 touch\n' }), ['rnt.profile']),
    ...misspelt(withFixture({ cmd: ':\n', 'rnt.dialogue': 'Sure? => y\n' }), ['rnt.dialogue']),
    ...misspelt(withFixture({ cmd: '[ -z "$a" ]\n', 'rnt.table': 'a\n1\n' }), ['rnt.table']),
    ...slipsOf('--sandbox').map((slip) => (at) => ({ [`${at}.rnt`]: asFile(guarded(`${slip}\n`)) })),
    ...slipsOf('rnt.options').map((slip) => (at) => ({
      ...asDirectory(at, { cmd }),
      [`${at}/../${slip}`]: '--sandbox\n',
    })),
  ];
  for (const [index, write] of sample(all, 100).entries()) {
    const files = write(`s${index}/1-a`);
    world.write(files);
    const { status, err } = world.sh(`rnt s${index}`);
    // A table or a dialogue holds no guard, and a name that is not rnt's own may be a fixture's.
    if (/^rnt: note: .* did you mean rnt\.(?:table|dialogue)\?$/m.test(err)) continue;
    assert.deepEqual([status === 0, world.has(`s${index}/ran`)], [false, false], JSON.stringify(files));
  }
});
