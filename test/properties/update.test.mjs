import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { asDirectory, asFile } from '../support/cases.mjs';
import { seeded } from '../support/seeded.mjs';
import { report } from '../support/suite.mjs';
import { lines } from '../support/ways.mjs';
import { World } from '../support/world.mjs';

const WORDS = ['alpha', 'bravo', 'charlie', 'delta', 'echo', 'foxtrot'];

/** A line of output: how the expected file has it, and what has become of it. */
const line = fc.record({
  checked: fc.constantFrom('text', 'text', 'glob', 're', 'gap'),
  fate: fc.constantFrom('stays', 'stays', 'changes', 'changes', 'gets noise'),
});

const someCase = fc.record({
  rows: fc.array(line, { minLength: 1, maxLength: WORDS.length }),
  kind: fc.constantFrom('expected', 'unordered'),
  isFile: fc.boolean(),
});

const EXPECTED = {
  text: (word) => `${word} v1`,
  glob: (word) => `${word} ?1 (glob)`,
  re: (word) => `${word} .1 (re)`,
  gap: () => '... (lines)',
};

/** With `broken`, that line is another still. */
const outputOf = ({ rows }, broken) =>
  lines(
    ...rows.flatMap(({ fate }, at) => [
      ...(fate === 'gets noise' ? ['#'] : []),
      `${WORDS[at]} v${at === broken ? 3 : fate === 'stays' ? 1 : 2}`,
    ]),
  );

test('after --update, a change to any line that was checked before still fails', (t) => {
  const world = new World(t);
  const plans = fc.sample(someCase, seeded(150));
  const print = (broken) =>
    plans.forEach((plan, index) => world.write({ [`printed/${index}`]: outputOf(plan, broken) }));
  for (const [index, { rows, kind, isFile }] of plans.entries()) {
    const files = {
      cmd: `cat ../../printed/${index}\n`,
      [`out.${kind}`]: lines(...rows.map(({ checked }, at) => EXPECTED[checked](WORDS[at]))),
    };
    world.write(isFile ? { [`s/${1000 + index}-a.rnt`]: asFile(files) } : asDirectory(`s/${1000 + index}-a`, files));
  }
  print();
  const { outcomes: updated, cases } = report(world, '-j 2 --update s');
  assert.ok(Object.values(cases).filter(({ updates }) => updates.length > 0).length > plans.length / 5);
  assert.equal(report(world, '-j 2 s').outcomes, updated);

  for (const at of WORDS.keys()) {
    print(at);
    const { outcomes } = report(world, '-j 2 s');
    const missed = plans.filter(({ rows }, index) => rows[at] && rows[at].checked !== 'gap' && outcomes[index] !== 'F');
    assert.deepEqual(missed, [], `line ${at + 1}`);
  }
});
