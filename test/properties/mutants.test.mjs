import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { NEUTRAL, asDirectory, asFile } from '../support/cases.mjs';
import { mutants } from '../support/mutants.mjs';
import { seeded } from '../support/seeded.mjs';
import { World, needs } from '../support/world.mjs';

/** Lines of a script, each with what checks it. With that its mutant is caught, and without it survives. */
const LINES = [
  {
    text: 'echo "to $row" >"$RNT_TMP/tape"',
    cmd: 'cat "$RNT_TMP/tape" >tape.actual',
    files: { 'tape.expected': 'to ${row}\n' },
  },
  { text: 'git push', files: { 'calls.contains': 'git push\n' } },
  { text: 'echo a >"$RNT_TMP/made"', files: { 'files.contains': '  +a\n' } },
  { text: 'echo b >"$RNT_TMP/later"', files: { post: '[ -e "$RNT_TMP/later" ] || echo missing\n' } },
];

/** --mutate refuses the other reports, and a trace. */
const OPTIONS = NEUTRAL.filter((option) => !/^--(?:junit|coverage|trace)/.test(option));

const scenario = fc.record({
  uses: fc.array(fc.constantFrom('Killed', 'Survived', 'NoCoverage'), {
    minLength: LINES.length,
    maxLength: LINES.length,
  }),
  options: fc.subarray(OPTIONS),
  hooks: fc.subarray(['rnt.before', 'rnt.setup', 'rnt.profile', 'rnt.teardown', 'rnt.after']),
  isFile: fc.boolean(),
  hasDialogue: fc.boolean(),
  hasBroker: fc.boolean(),
});

async function keepsFates(t, way) {
  const host = new World(t);
  await host.serve();
  const property = fc.asyncProperty(scenario, async ({ uses, options, hooks, isFile, hasDialogue, hasBroker }) => {
    const world = new World(undefined, hasBroker ? { FAKE_BROKER: host.env.FAKE_BROKER } : {});
    try {
      const lines = LINES.map(
        ({ text }, index) => `case $1 in ${uses[index] === 'NoCoverage' ? 'no' : '*'}) ${text} ;; esac\n`,
      );
      const checked = LINES.filter((_, index) => uses[index] === 'Killed');
      const start = 'fake -c git; git status; : >"$RNT_TMP/tape"; ../../app.sh';
      const cmd = [start, ...checked.flatMap((line) => line.cmd ?? []), ''].join('\n');
      const files = Object.assign(
        { cmd, 'rnt.table': 'row\none\ntwo\n' },
        hasDialogue && { 'rnt.dialogue': '' },
        ...checked.map((line) => line.files),
      );
      world.write({
        'app.sh': `#!/bin/sh\n${lines.join('')}`,
        ...Object.fromEntries(hooks.map((hook) => [`s/${hook}`, ':\n'])),
      });
      world.write(isFile ? { 's/1-a.rnt': asFile(files) } : asDirectory('s/1-a', files));
      const listed = world.ok('find . | sort');
      const { all, err } = mutants(world, `${way} ${options.join(' ')} --mutate app.sh s`);
      assert.deepEqual(
        all.map(({ status, statusReason }) => (status === 'Survived' && statusReason) || status),
        uses,
        err,
      );
      assert.equal(world.ok('find . | sort'), listed);
    } finally {
      await world.dispose();
    }
  });
  await fc.assert(property, { ...seeded(5), endOnFailure: true });
}

test('a mutant has one fate, under any options and in any form of case', needs('namespaces'), (t) => keepsFates(t, ''));

test('it has the same in a copy of the project', (t) => keepsFates(t, '--no-isolate'));
