import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { instrument } from '../../dist/rnt/modes/coverage/instrument.js';
import { shellOf } from '../../dist/rnt/modes/coverage/scripts.js';
import { seeded } from '../support/seeded.mjs';
import { SHELLS } from '../support/ways.mjs';
import { THOROUGH, World, needs } from '../support/world.mjs';
import { scripts } from './generate.mjs';

function withProbes(text, dir) {
  let count = 0;
  return instrument(text, { next: () => count++, text: (probe) => `8>>${dir}/${probe} 8>&-` });
}

const commandOf = (shell) => ({ busybox: 'busybox sh', zsh: 'zsh --emulate sh' })[shell] ?? shell;

for (const shell of SHELLS) {
  test(
    `generated scripts do the same with probes, which fire on just the lines that ran (${shell})`,
    needs(shell),
    (t) => {
      const world = new World(t);
      const property = fc.property(scripts, (text) => {
        // The two limits that the manual names for zsh.
        fc.pre(shell !== 'zsh' || !/^\($[^]*&\nwait|^set -eu$[^]*^! /m.test(text));
        const probed = withProbes(text, `${world.dir}/hits`);
        world.write({ 'plain/s': text, 'probed/s': probed.text });
        const [plain, measured] = ['plain', 'probed'].map((dir) =>
          world.sh(`rm -rf hits; mkdir hits; cd ${dir}; exec ${commandOf(shell)} ./s`),
        );
        assert.deepEqual(measured, plain);
        const fired = probed.commands
          .filter(({ probe }) => world.has(`hits/${probe}`))
          .flatMap(({ start }) => /^m (\d+)/.exec(text.slice(start))?.[1] ?? []);
        assert.deepEqual(new Set(fired), new Set(plain.err.match(/(?<=^ran )\d+/gm)));
      });
      fc.assert(property, seeded(40));
    },
  );
}

for (const shell of ['dash', 'bash', 'busybox']) {
  test(`a trace, traps and descriptors are the same with probes (${shell})`, needs(shell), (t) => {
    const world = new World(t);
    const bash = 'trap \'echo "$LINENO $BASH_COMMAND"\' ERR; false; true | false; echo "${PIPESTATUS[@]}"';
    const text = `ls /dev/fd/\nexec 3>&1\n${shell === 'bash' ? bash : ':'}\nset -x\nif false; then :; fi\ncase a in b) ;; esac\nx=$(echo 1) && echo "$x" >&3\n`;
    world.write({ 'plain/s': text, 'probed/s': withProbes(text, world.dir).text });
    assert.deepEqual(world.sh(`cd probed; ${commandOf(shell)} ./s`), world.sh(`cd plain; ${commandOf(shell)} ./s`));
  });
}

test("the system's own scripts are still valid with probes", THOROUGH.skip ? THOROUGH : needs('bash'), (t) => {
  const world = new World(t);
  const dirs = ['/bin', '/sbin', '/usr/bin', '/usr/sbin'].filter(fs.existsSync).map((dir) => fs.realpathSync(dir));
  const paths = [...new Set(dirs)].flatMap((dir) => fs.readdirSync(dir).map((name) => `${dir}/${name}`));
  let checked = 0;
  for (const path of paths) {
    const stats = fs.lstatSync(path);
    const shell = stats.isFile() && stats.mode & 4 && shellOf(path);
    const check = (file) => world.sh(`${shell === 'bash' ? 'bash -O extglob' : shell} -n ${file}`);
    if (!['sh', 'bash'].includes(shell) || check(path).status !== 0) continue;
    world.write({ probed: withProbes(fs.readFileSync(path, 'latin1'), '/hits').text });
    assert.deepEqual([path, check('probed').status], [path, 0]);
    checked++;
  }
  assert.ok(checked > 0);
  t.diagnostic(`${checked} scripts`);
});
