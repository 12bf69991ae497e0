import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { asFile } from './cases.mjs';
import { poorWorld } from './poor.mjs';
import { World, needs } from './world.mjs';

/** Runs `rnt --mutate`, and gives each mutant as "LINE STATUS OPERATOR", with the document, stderr and the status. */
export function mutants(world, args) {
  const { out, err, status } = world.sh(`rnt ${world.way ?? ''} --reporter json ${args}`);
  assert.ok(out.startsWith('{'), `${out}${err}`);
  const document = JSON.parse(Buffer.from(out, 'latin1').toString());
  const all = Object.values(document.files).flatMap((file) => file.mutants);
  const lines = all.map(({ location, status, mutatorName }) => `${location.start.line} ${status} ${mutatorName}`);
  return { lines, all, document, err: err.replace(/^rnt: warning: with --no-isolate.*\n/, ''), status };
}

/** Runs each test in throwaway systems, and in a copy on a machine with no namespaces. */
export function bothWays(tests, options = {}) {
  const ways = [
    ['isolated', needs('namespaces'), (t) => new World(t)],
    ['in a copy', {}, (t) => Object.assign(poorWorld(t), { way: '--no-isolate' })],
  ];
  for (const [name, needed, make] of ways)
    describe(name, { skip: needed.skip || options.skip }, () => {
      for (const [title, body] of Object.entries(tests)) test(title, (t) => body(make(t), t));
    });
}

/** A case file that runs the project's `app.sh`. */
export const running = (args, sections = {}, before = '') =>
  asFile({ cmd: `${before}"$RNT_SUITE/../app.sh" ${args}\n`, ...sections });
