import assert from 'node:assert/strict';
import { test } from 'node:test';
import { matchWithin } from '../../dist/registry/match.js';
import { openRules } from '../../dist/registry/rule-set.js';
import { World } from '../support/world.mjs';

test('a stall does not make the matcher pass over a literal rule', (t) => {
  const world = new World(t);
  world.ok("fake -c --glob git '*'; fake -c git push --force");
  const rules = openRules(world.bindir, 'git');
  const find = rules.find.bind(rules);
  let stalls = 0;
  // Only the watchdog ends this loop.
  rules.find = (selector) => {
    if (selector.extent === 'prefix' && stalls++ === 0) for (;;);
    return find(selector);
  };
  assert.deepEqual(matchWithin(25, rules, ['push', '--force']).args, ['push', '--force']);
  assert.ok(stalls > 1);
});

test('a pattern is not too slow because the process had no processor meanwhile', (t) => {
  const world = new World(t);
  world.ok("fake --glob git '*'");
  let tries = 0;
  const stallOnce = (pattern, text) => {
    // Only the watchdog ends this wait.
    if (tries++ === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    return pattern.test(text);
  };
  assert.deepEqual(matchWithin(200, openRules(world.bindir, 'git'), ['push'], stallOnce).args, ['*']);
  assert.ok(tries > 1);
});
