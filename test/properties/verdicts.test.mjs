import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { RNT } from '../../dist/rnt/cli/options.js';
import { NEUTRAL, PROJECT, asDirectory, asFile, filesOf, someCase } from '../support/cases.mjs';
import { seeded } from '../support/seeded.mjs';
import { report } from '../support/suite.mjs';
import { World, needs } from '../support/world.mjs';

/** On one command line, this refuses --retries. */
const IN_OPTIONS = ['--repeat 2', '--tag any', '--lock any', '--only-tag any\n--tag any'];
const WITH_NAMESPACES = ['--isolate', '--isolate=user'];

/** The others choose cases, undo an option, or are meant to give another result. Those of --mutate have a file beside this, and --debug a test below. */
const EXEMPT =
  `--filter --failed --shard --list --bail --watch --update --review --new --redact --faults --no-strict --no-sandbox
  --no-isolate --no-faults --no-shells --no-clean-env --skip-tag --xfail --debug
  --mutate --mutate-since --mutate-with --mutate-min --mutate-dir --coverage-min --coverage-exclude --wrap --reporter -h --version`.split(
    /\s+/,
  );

test('every option is tried together with the others, or is exempt by name', () => {
  const tried = [...NEUTRAL, ...IN_OPTIONS, ...WITH_NAMESPACES].join(' ').split(/[ =]/);
  const left = RNT.options.map(({ flag }) => flag).filter((flag) => !tried.includes(flag) && !EXEMPT.includes(flag));
  assert.deepEqual(left, []);
});

const IDLE = [{}, { post: ':\n' }, { 'rnt.profile': ':\n' }, { post: ':\n', 'rnt.profile': ':\n' }];

/** The same case, with a question first. A terminal has no stderr of its own. */
const onTerminal = (plan, files) =>
  plan.parts.includes('err')
    ? files
    : {
        ...files,
        cmd: `printf 'Go? '; read -r go\n${files.cmd}`,
        'rnt.dialogue': 'Go? => y\n',
        'out.expected': `Go? y\n${files['out.expected'] ?? ''}`,
      };

/** The same case for each of two rows, which shows that it has its own. */
const withTable = (_, files) => ({
  ...files,
  cmd: `echo "$row" >row.actual\n${files.cmd}`,
  'rnt.table': 'row\none\n* (glob)\n',
  'row.expected': '${row}\n',
});

const SHAPES = [(_, files) => files, onTerminal, withTable];

const scenario = (options) =>
  fc.record({
    cases: fc.array(
      fc.tuple(someCase, fc.constantFrom(...IDLE), fc.constantFrom(...IDLE), fc.constantFrom(...SHAPES)),
      {
        minLength: 3,
        maxLength: 4,
      },
    ),
    hooks: fc.subarray(['rnt.before', 'rnt.setup', 'rnt.profile', 'rnt.teardown', 'rnt.after']),
    options,
    written: fc.subarray(IN_OPTIONS),
    hasBroker: fc.boolean(),
  });

async function keepsVerdicts(t, options, runs) {
  const host = new World(t);
  await host.serve();
  const property = fc.asyncProperty(scenario(options), async ({ cases, hooks, options, written, hasBroker }) => {
    const world = new World(undefined, hasBroker ? { FAKE_BROKER: host.env.FAKE_BROKER } : {});
    try {
      world.write({ ...PROJECT, ...Object.fromEntries(hooks.map((hook) => [`s/${hook}`, ':\n'])) });
      world.write({ 's/rnt.options': written.join('\n') });
      for (const [index, [plan, inDirectory, inFile, shape]] of cases.entries()) {
        world.write(asDirectory(`s/${index}-dir`, { ...inDirectory, ...shape(plan, filesOf(plan)) }));
        world.write({ [`s/${index}-file.rnt`]: asFile({ ...inFile, ...shape(plan, filesOf(plan)) }) });
      }
      const got = report(world, `${options.join(' ')} s`);
      const runsOf = (shape) => 2 * (shape === withTable ? 2 : 1) * (options.join().includes('--shells') ? 2 : 1);
      const wanted = cases.map(([{ flaw }, , , shape]) => (flaw ? 'F' : '.').repeat(runsOf(shape))).join('');
      assert.deepEqual(
        [got.outcomes, got.err.match(/^rnt: (?!note: .* runs again with no trace).*/gm)],
        [wanted, null],
        JSON.stringify(got.cases),
      );
    } finally {
      await world.dispose();
    }
  });
  await fc.assert(property, { ...seeded(runs), endOnFailure: true });
}

test('a case has one verdict, as a file or a directory, with idle scripts, under any options and with a broker', (t) =>
  keepsVerdicts(t, fc.subarray(NEUTRAL), 12));

test('it has the same under --isolate', needs('namespaces'), (t) =>
  keepsVerdicts(
    t,
    fc.tuple(fc.subarray(NEUTRAL), fc.subarray(WITH_NAMESPACES, { minLength: 1 })).map((lists) => lists.flat()),
    10,
  ),
);

test('nothing that is typed under --debug changes a verdict', (t) => {
  const typed =
    'fake -c git; git push "a b"; never; rm -f ./*.actual; echo x >out.actual; : >"$RNT_TMP/typed"; fake --reset; exit 9';
  const options = NEUTRAL.filter((option) => !option.startsWith('--shells'));
  const plans = fc.tuple(someCase, fc.subarray(options), fc.constantFrom(...SHAPES.slice(0, 2)), fc.boolean());
  for (const [plan, chosen, shape, hasTeardown] of fc.sample(plans, seeded(25))) {
    const world = new World(t);
    world.write({ ...PROJECT, 's/1-a.rnt': asFile(shape(plan, filesOf(plan))), typed });
    if (hasTeardown) world.write({ 's/rnt.teardown': '[ ! -e "$RNT_TMP/typed" ]\n' });
    const got = report(world, `--debug ${chosen.join(' ')} s <typed`);
    assert.equal(got.outcomes, plan.flaw ? 'F' : '.', JSON.stringify([plan, chosen, got]));
  }
});
