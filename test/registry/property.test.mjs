import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { encode } from '../../dist/text/bytes.js';
import { bytes, seeded } from '../support/seeded.mjs';
import { World } from '../support/world.mjs';
import { Model, PATTERNS } from './model.mjs';

const quote = (text) => `'${text.replaceAll("'", `'"'"'`)}'`;

/** A few words, used again and again, so that rules and calls meet. */
const scenario = fc.array(bytes(), { minLength: 2, maxLength: 2 }).chain((odd) => {
  const words = (choices, maxLength) => fc.array(fc.constantFrom(...choices), { maxLength });
  const call = words(['a', 'ab', ...odd], 3);
  const selector = fc.constantFrom('literal', 'literal', 'literal', 'literal', 'glob', 'regex').chain((syntax) =>
    fc.record({
      syntax: fc.constant(syntax),
      extent: fc.constantFrom('exact', 'prefix', 'prefix', 'contains'),
      args: words(syntax === 'literal' ? ['a', 'ab', ...odd] : Object.keys(PATTERNS[syntax]), 2),
    }),
  );
  const answer = fc.record({ out: bytes(), exit: fc.nat(99), piped: fc.boolean() });
  const define = fc.record({
    define: selector,
    answer,
    times: fc.option(fc.nat(2), { nil: undefined, freq: 2 }),
    chunk: fc.constantFrom('', '', 3),
  });
  const step = fc.oneof(
    { weight: 4, arbitrary: define },
    { weight: 3, arbitrary: fc.record({ extend: fc.nat(), answer }) },
    { weight: 10, arbitrary: fc.record({ call }) },
    { weight: 1, arbitrary: fc.record({ deleteBackend: call }) },
    {
      weight: 2,
      arbitrary: fc.constantFrom(
        { toggleBroker: true },
        { toggleBroker: true },
        { toggleBroker: true },
        { deleteAll: true },
      ),
    },
  );
  return fc.tuple(define, fc.array(step, { minLength: 12, maxLength: 20 })).map(([first, rest]) => [first, ...rest]);
});

function definition({ syntax, extent, args }, { out, exit, piped }, options) {
  const flags = [
    syntax !== 'literal' && `--${syntax}`,
    { prefix: '-c', contains: '--contains' }[extent],
    `-x ${exit}`,
    options,
  ].filter(Boolean);
  const command = `fake ${piped ? '-o' : `--out ${quote(out)}`} ${flags.join(' ')} m ${args.map(quote).join(' ')}`;
  return piped ? `printf '%s\\n' ${quote(out)} | ${command}` : command;
}

/** Applies a step to the model. Gives its script, and what that must print. */
function play(model, step) {
  if (step.define) {
    model.define(step.define, step.answer, step);
    return [
      `export FAKE_BACKEND_CHUNKSIZE=${step.chunk}; ${definition(step.define, step.answer, step.times !== undefined && `--times ${step.times}`)}`,
      '',
    ];
  }
  if ('extend' in step) {
    const rule = model.rules[step.extend % model.rules.length];
    return rule && model.define(rule, step.answer, { next: true })
      ? [definition(rule, step.answer, '--then'), '']
      : [':', ''];
  }
  if (step.call) {
    const answer = model.call(step.call);
    return [`m ${step.call.map(quote).join(' ')}; echo $?`, answer ? `${answer.out}\n${answer.exit}\n` : '100\n'];
  }
  if (step.deleteBackend) {
    model.remove(model.find(step.deleteBackend));
    return [`impl=$(fake -w m ${step.deleteBackend.map(quote).join(' ')}) && rm "$impl"`, ''];
  }
  model.rules = [];
  return ['rm -rf "$FAKE_BINDIR/.m"', ''];
}

test('the broker, the fallback and a model give the same answers and the same log', async (t) => {
  const host = new World(t);
  let broker = await host.serve();
  const property = fc.asyncProperty(scenario, async (steps) => {
    const model = new Model();
    const worlds = [new World(undefined, { FAKE_BROKER: host.env.FAKE_BROKER }), new World()];
    const both = (script) => {
      const [served, alone] = worlds.map((world) => {
        world.write({ script });
        return world.sh('sh script');
      });
      assert.deepEqual(served, alone, script);
      return served;
    };
    try {
      broker ??= await host.serve();
      for (const step of steps) {
        if (step.toggleBroker) {
          broker?.kill('SIGKILL');
          broker = broker ? void (await broker.ended) : await host.serve();
        } else {
          const [script, expected] = play(model, step);
          assert.equal(both(script).out, expected, script);
        }
      }
      both('fake log; fake --list');
      assert.equal(both('fake --verify').status, model.verifies ? 0 : 1);
      for (const world of worlds) {
        const calls = Buffer.from(world.ok('fake log --json'), 'latin1')
          .toString()
          .split('\n')
          .filter(Boolean)
          .map(JSON.parse);
        assert.deepEqual(
          calls.map(({ args, matched }) => ({ args: args.map(encode), matched })),
          model.log,
        );
      }
    } finally {
      for (const world of worlds) await world.dispose();
    }
  });
  await fc.assert(property, { ...seeded(10), endOnFailure: true });
});
