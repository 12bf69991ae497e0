import assert from 'node:assert/strict';
import fs from 'node:fs';
import { after, before, describe, test } from 'node:test';
import { root } from './install.mjs';
import { World, needs, which } from './world.mjs';

/** `.ci/run` names all five that we support. */
export const SHELLS = process.env.TEST_SHELLS?.split(' ') ?? ['dash'];

/** Variables that make `name` the interpreter of the frontends and launchers. Started as sh, it acts as one. */
export function interpreter(dir, name) {
  fs.mkdirSync(`${dir}/launchers`);
  fs.symlinkSync(which(name), `${dir}/sh`);
  for (const launcher of fs.readdirSync(`${root}/bin`)) {
    fs.writeFileSync(`${dir}/launchers/${launcher}`, `#!/bin/sh\nexec ${dir}/sh '${root}/bin/${launcher}' "$@"\n`, {
      mode: 0o755,
    });
  }
  return { FAKE_SHELL: `${dir}/sh`, PATH: `${dir}/launchers` };
}

/**
 * Runs each behaviour with and without a broker, under each shell. A behaviour is a function of a
 * World, or a script and what it prints on both streams, with the World's directory shown as TOP.
 */
export function everyWay(behaviours, shells = SHELLS) {
  for (const shell of shells) {
    for (const brokered of [false, true]) {
      describe(`${shell ?? 'sh'}, ${brokered ? 'with a broker' : 'with no broker'}`, shell ? needs(shell) : {}, () => {
        let host;
        let env;
        before(async () => {
          host = new World();
          env = { ...(shell && interpreter(host.top, shell)), FAKE_BROKER: host.env.FAKE_BROKER };
          if (brokered) await host.serve();
        });
        after(async () => {
          const answered = brokered && host.status().calls;
          await host.dispose();
          if (brokered) assert.ok(answered > 0, 'the broker took part');
        });
        for (const [title, behaviour] of Object.entries(behaviours)) {
          test(title, async (t) => {
            const world = new World(t, env);
            if (typeof behaviour === 'function') return behaviour(world, t);
            const [script, expected] = behaviour;
            const shown = world.sh(`exec 2>&1\n${script}`).out.replaceAll(world.top, 'TOP');
            if (expected instanceof RegExp) assert.match(shown, expected);
            else assert.equal(shown, expected);
          });
        }
      });
    }
  }
}

/** For behaviour that lives in TypeScript, where the shell makes no difference. */
export const bothWays = (behaviours) => everyWay(behaviours, [undefined]);

export const lines = (...texts) => texts.map((text) => `${text}\n`).join('');

/** A script, with its backslashes left for the shell. */
export const sh = String.raw;
