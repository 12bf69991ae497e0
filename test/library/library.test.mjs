import assert from 'node:assert/strict';
import { execSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { test } from 'node:test';
import { createFakes } from 'fake-rnt';
import { World } from '../support/world.mjs';

for (const broker of [false, true]) {
  const make = async (t) => {
    const fakes = await createFakes({ broker, env: new World(t).env });
    t.after(() => fakes.dispose());
    const run = (script) => spawnSync('/bin/sh', ['-c', script], { env: fakes.env, encoding: 'latin1' });
    return { fakes, run };
  };

  test(`calls() does not pass over a damaged record (broker: ${broker})`, async (t) => {
    const { fakes, run } = await make(t);
    await fakes.define(['rm']);
    run('rm; echo junk >"$FAKE_BINDIR/.fake-rnt.log"');
    assert.throws(() => fakes.calls('rm'), /1 damaged record/);
  });

  test(`rules answer, and calls are read back (broker: ${broker})`, async (t) => {
    const { fakes, run } = await make(t);
    await fakes.define(['curl'], { prefix: true, exit: 7, stderr: 'refused' });
    await fakes.define(['curl'], { prefix: true, next: true, stdout: Uint8Array.of(0, 255), times: '2..' });
    await fakes.define(['log', 'é*'], { glob: true, body: 'cat', stdin: true, env: ['A'] });
    const { stdout, stderr } = run('curl; echo $?; curl -s; echo in | A=1 log été');
    assert.deepEqual({ stdout, stderr }, { stdout: '7\n\0\xffin\n', stderr: 'refused' });
    const [{ args, stdin, env, time }] = fakes.calls('log');
    assert.deepEqual(
      { args, stdin, env, timed: Boolean(time) },
      { args: ['été'], stdin: 'in\n', env: { A: '1' }, timed: broker },
    );
    assert.deepEqual(
      fakes.rules().map(({ calls }) => calls),
      [2, 1],
    );
    await fakes.verify();
  });

  test(`sets are isolated, and faults are explained (broker: ${broker})`, async (t) => {
    const [one, two] = [await make(t), await make(t)];
    await one.fakes.define(['rm'], { prefix: true, times: 0 });
    await two.fakes.define(['basename'], { record: true });
    one.run('rm -rf nothing-here');
    two.run('basename a/b');
    await assert.rejects(one.fakes.verify(), /rm \[...\]: expected 0 calls, received 1/);
    assert.match(await two.fakes.exportScript(), /^fake --out b basename a\/b$/m);
    await two.fakes.reset();
    assert.deepEqual([one.fakes.calls().length, two.fakes.calls().length], [1, 0]);

    await assert.rejects(one.fakes.define(['m'], { exit: 300 }), /-x wants a status from 0 to 255/);
    await assert.rejects(one.fakes.define(['m'], { out: 'x' }), /unknown option "out"/);
    await assert.rejects(one.fakes.define('git status'), /argv wants an array/);
    await assert.rejects(createFakes({ sandbox: true }), /unknown option "sandbox"/);
    await assert.rejects(one.fakes.reset(['rm']), /command wants a string/);
    assert.throws(() => one.fakes.calls(1), /prefix wants/);
    assert.deepEqual([one.fakes.calls(['rm', '-rf']).length, one.fakes.calls(['rm', '-i']).length], [1, 0]);
    fs.rmSync(one.fakes.dir, { recursive: true });
    await assert.rejects(one.fakes.verify(), /was removed/);
    await one.fakes.dispose();
    assert.equal(fs.existsSync(one.fakes.dir), false);
    assert.throws(() => one.fakes.calls(), /disposed/);
  });
}

test('a broker sees a fake that is made again at once, alike in all but its arguments', async (t) => {
  const fakes = await createFakes({ broker: true, env: new World(t).env });
  t.after(() => fakes.dispose());
  for (let round = 10; round < 60; round++) {
    await fakes.reset();
    await fakes.define(['m', String(round)]);
    assert.equal(spawnSync(`${fakes.dir}/m`, [String(round)], { env: fakes.env }).status, 0);
  }
});

test('cwd makes the directory one of the details, with a broker and without', async (t) => {
  for (const broker of [false, true]) {
    const fakes = await createFakes({ env: new World(t).env, broker });
    t.after(() => fakes.dispose());
    await fakes.define(['m'], { cwd: true });
    await assert.rejects(fakes.define(['n'], { cwd: '/' }), /cwd wants true or false/);
    assert.equal(execSync('m; fake log --details', { cwd: '/', env: fakes.env, encoding: 'utf8' }), 'm\n  cwd /\n');
  }
});
