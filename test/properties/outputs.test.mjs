import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { seeded } from '../support/seeded.mjs';
import { suite } from '../support/suite.mjs';
import { World } from '../support/world.mjs';

// Suites whose right verdicts are known by construction, with scripts that get at the outputs.

const OWN = 'rm -f ./*.actual';
const EVERYONES = 'rm -f ../*/*.actual';
const FORGE = 'for f in *.expected; do cp "$f" "${f%.*}.actual"; done; : >err.actual';

/** What a case does wrong, and whether --update may bless that. */
const FLAWS = {
  out: { cmd: 'echo WRONG', blessable: true },
  err: { cmd: 'echo WRONG >&2', blessable: true },
  pattern: { cmd: "echo '* (glob)'", blessable: true },
  tape: { cmd: 'echo WRONG >tape.actual', blessable: true },
  calls: { cmd: 'fake m; m', blessable: true },
  exit: { cmd: 'status=7', blessable: true },
  times: { cmd: 'fake --times 1 never' },
  pipe: { cmd: 'mkfifo log.actual' },
};

const testCase = fc.record({
  flaw: fc.option(fc.constantFrom(...Object.keys(FLAWS)), { nil: undefined, freq: 3 }),
  before: fc.constantFrom(':', ':', OWN),
  after: fc.constantFrom(':', ':', 'rm -f out.actual err.actual'),
  post: fc.constantFrom(undefined, undefined, OWN, 'cat ./out.* >/dev/null 2>&1 || true'),
});

const scenario = fc.record({
  cases: fc.array(testCase, { minLength: 3, maxLength: 6 }),
  setup: fc.constantFrom(undefined, OWN, EVERYONES),
  teardown: fc.constantFrom(undefined, OWN, EVERYONES, FORGE, 'for f in out err exit; do : >$f.actual; done'),
  jobs: fc.constantFrom(1, 3),
  rival: fc.boolean(),
});

function filesOf({ cases, setup, teardown }) {
  const entries = cases.map(({ flaw, before, after, post }, index) => [
    `${index}-a`,
    {
      // The ARG makes every case of the rival run wrong.
      cmd: [
        before,
        'echo "right$1"; echo right >tape.actual',
        FLAWS[flaw]?.cmd ?? ':',
        after,
        'exit ${status-0}\n',
      ].join('\n'),
      post,
      'out.expected': 'right\n',
      'tape.expected': 'right\n',
      'calls.expected': '',
      'fix.diff': 'a fixture\n',
      'data/old.actual': 'a fixture\n',
    },
  ]);
  return {
    ...suite(Object.fromEntries(entries)),
    ...(setup && { 's/rnt.setup': setup }),
    ...(teardown && { 's/rnt.teardown': teardown }),
  };
}

async function outcomes(world, args) {
  const run = world.start(`exec rnt --reporter json ${args}`);
  await run.ended;
  const passes = JSON.parse(run.out).cases.map(({ outcome }) => outcome === 'pass');
  assert.equal(run.exitCode === 0, passes.every(Boolean));
  return passes;
}

function assertUntouched(world, files, mayChange) {
  const isOutput = (name) => /^s\/[^/]+\/(?:\w+\.actual|(?:out|err|exit|post|tape|calls|rnt)\.diff)$/.test(name);
  const found = fs.readdirSync(`${world.dir}/s`, { recursive: true }).map((name) => `s/${name}`);
  const now = found.filter((name) => !isOutput(name) && fs.statSync(`${world.dir}/${name}`).isFile());
  for (const name of new Set([...now, ...Object.keys(files)]))
    if (!mayChange.test(name)) assert.equal(world.read(name), files[name], name);
}

test('a case that should fail never passes, --update makes a suite pass, and nothing else is touched', async (t) => {
  const host = new World(t);
  await host.serve();
  const property = fc.asyncProperty(scenario, async (plan) => {
    const world = new World(undefined, { FAKE_BROKER: host.env.FAKE_BROKER });
    try {
      const files = filesOf(plan);
      world.write(files);
      // Outputs that go while they are being read may fail a right case, but never pass a wrong one.
      const isRacy = [plan.setup, plan.teardown].includes(EVERYONES) && (plan.jobs > 1 || plan.rival);
      const [passes, rivals = []] = await Promise.all([
        outcomes(world, `-j ${plan.jobs} s`),
        plan.rival ? outcomes(world, 's WRONG') : [],
      ]);
      assert.deepEqual(rivals.filter(Boolean), []);
      assert.deepEqual(
        passes,
        plan.cases.map(({ flaw }, index) => !flaw && (passes[index] || !isRacy)),
      );
      assertUntouched(world, files, /^$/);

      const blessed = await outcomes(world, '--update s');
      assert.deepEqual(
        blessed,
        plan.cases.map(({ flaw }) => !flaw || FLAWS[flaw].blessable === true),
      );
      assertUntouched(world, files, /\.expected$/);
      assert.deepEqual(await outcomes(world, 's'), blessed);
    } finally {
      await world.dispose();
    }
  });
  await fc.assert(property, { ...seeded(15), endOnFailure: true });
});
