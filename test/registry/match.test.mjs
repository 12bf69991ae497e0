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
