import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { test } from 'node:test';
import fc from 'fast-check';
import { apiOf } from '../support/api.mjs';
import { root } from '../support/install.mjs';
import { seeded } from '../support/seeded.mjs';
import { bothWays, lines, sh } from '../support/ways.mjs';
import { World } from '../support/world.mjs';

const { createFakes } = createRequire(import.meta.url)(root);

const early = (rule, awaited) => [
  `fake: verify: ${rule}: called out of order`,
  `  --ordered wants it after ${awaited}`,
];

bothWays({
  'only the first calls of ordered rules count, across commands': [
    'fake --ordered z; fake c; fake --ordered a; fake --ordered z last; c; z; c; a; z; fake --verify; echo $?; fake --list a',
    lines(0, 'a # 1 call, ordered'),
  ],
  'a rule may be passed over only if its --times allows that': [
    'fake --ordered --times 0..1 a; fake --ordered b; b; fake --verify; echo $?; fake --reset a; fake --ordered c; fake --ordered d; d; fake --verify',
    lines(0, ...early('d', 'c, which was never called')),
  ],
  'clearing the log keeps the order, also of a long call': [
    sh`fake --ordered -c a; fake --ordered b; a "$(printf 'x\ny')"; b; fake log --clear a; fake --verify; echo $?
       fake log --clear; fake --verify; echo $?; fake --ordered -c a; fake --ordered b; b; a; fake log --clear; fake --verify`,
    lines(0, 0, ...early('b', 'a [...]')),
  ],
  '--then keeps the place of a rule': [
    'fake --ordered a; fake --ordered b; fake --then --ordered a; b; a; fake --verify',
    lines(...early('b', 'a')),
  ],
  '--verify CMD checks only those commands, and refuses a name that is not faked': [
    'fake --times 1 a; fake --times 1 b; fake c; a; c x 2>/dev/null; for each in a "a b" "a typo"; do fake --verify $each; echo $?; done',
    lines(
      0,
      'fake: verify: b: expected 1 call, received 0',
      1,
      'fake: error: --verify takes the names of faked commands, and typo is not faked, so its calls are not logged',
      102,
    ),
  ],
  '--verify says that --times counts the whole rule': [
    'fake --times 1 z; fake --times 1 --then z; z; z; fake --verify',
    /received 2\n.*--times counts the whole rule/s,
  ],
});

test('rnt fails a case whose calls are out of order', (t) => {
  const world = new World(t);
  const calling = (calls) => `-- cmd --\nfake --ordered a; fake --ordered b; ${calls}\n`;
  world.write({ 's/1-right.rnt': calling('a; b'), 's/2-wrong.rnt': calling('b; a') });
  assert.match(world.sh('rnt --strict s').out, /^\.F\n.*b: called out of order.*failed: 1\n$/s);
});

test('the control API takes ordered and commands', async (t) => {
  const world = new World(t);
  await world.serve();
  const [api, { bindir }] = [apiOf(t, world), world];
  for (const name of ['a', 'b', 'c']) await api('POST', '/v1/rules', { bindir, argv: [name], ordered: true });
  world.ok('b; a; c');
  assert.deepEqual(await api('POST', '/v1/verify', { bindir }), [
    200,
    { ok: false, explanation: lines(...early('b', 'a')) },
  ]);
  assert.equal((await api('POST', '/v1/verify', { bindir, commands: ['a', 'c'] }))[1].ok, true);
  assert.equal((await api('GET', `/v1/rules?bindir=${bindir}`))[1][0].ordered, true);
});

test("for any calls, the library's verify agrees with a model of the order", async (t) => {
  const world = new World(t);
  const fakes = await createFakes({ env: world.env });
  t.after(() => fakes.dispose());
  const names = ['a', 'b', 'c', 'd'];
  const some = fc.shuffledSubarray(names, { minLength: 2 });
  const property = fc.asyncProperty(
    some,
    some,
    fc.array(fc.constantFrom(...names)),
    async (ordered, checked, calls) => {
      await fakes.reset();
      for (const name of new Set([...ordered, ...names]))
        await fakes.define([name], { ordered: ordered.includes(name) });
      world.ok(calls.join('\n'), fakes.env);
      const wanted = ordered.filter((name) => checked.includes(name));
      const isInOrder = [...new Set(calls)]
        .filter((name) => wanted.includes(name))
        .every((name, at) => name === wanted[at]);
      await (isInOrder ? fakes.verify(checked) : assert.rejects(fakes.verify(...checked), /out of order/));
    },
  );
  await fc.assert(property, seeded(100));
});
