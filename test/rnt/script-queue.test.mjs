import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { test } from 'node:test';
import { ScriptQueue } from '../../dist/rnt/place/script-queue.js';
import { suite } from '../support/suite.mjs';
import { SHELLS } from '../support/ways.mjs';
import { World, needs, until, which } from '../support/world.mjs';

const SIX = [1, 2, 3, 4, 5, 6];

test('the later cases of a suite get what the first one does', (t) => {
  const world = new World(t);
  const cmd = `cat; echo "\${OLDPWD:-/}" "\${PWD#"$RNT_CASE"}" "$@"; env | grep -c ^_fake; { true <&3; } 2>/dev/null || echo closed; kill -s INT $$`;
  const expected = { 'out.expected': '/  a\n\xff b\n0\nclosed\n', 'exit.expected': '130\n' };
  const names = ['1-a', '2-a', '3-a', '4-a', '5-a', `6-${'long'.repeat(20)}`, '7-a', '8-a'];
  world.write(suite(Object.fromEntries(names.map((name) => [name, { cmd, ...expected }]))));
  assert.equal(world.ok(`rnt s "$(printf 'a\\n\\377')" b`), '........\n\ntests: 8 failed: 0\n');
});

for (const shell of SHELLS) {
  /** A shell that has run enough scripts to have a subshell waiting. */
  async function standingBy(t) {
    const world = new World(t);
    fs.symlinkSync(which(shell), `${world.top}/sh`);
    const child = spawn(`${world.top}/sh`, ['-s'], { stdio: ['pipe', 'pipe', 'ignore', 'pipe'] });
    const ended = once(child, 'exit');
    let settle;
    const queue = new ScriptQueue(child.stdin, child.stdio[3], (ending) => settle(ending.status ?? ending.cause));
    child.stdout.on('data', (piece) => queue.hear(piece.toString()));
    t.after(() => (queue.end(), ended));
    const run = (status, dir = world.dir) => {
      queue.start(dir, `exec /bin/sh -c 'echo ${status} >>ran; exit ${status}'`, `${world.top}/stem`);
      return new Promise((resolve) => (settle = resolve));
    };
    for (const status of SIX) assert.equal(await run(status), status);
    const waiting = () => Number(world.sh(`pgrep -P ${child.pid}`).out);
    await until('a subshell waits', waiting);
    const file = `${world.top}/${fs.readdirSync(world.top).find((name) => name.startsWith('stem.'))}`;
    const ran = () => world.read('ran').trim().split('\n').map(Number).slice(SIX.length);
    return { run, file, ran, pid: waiting(), answers: child.stdout };
  }

  test(
    `${shell}: a signal for the waiting subshell loses no script and gives none its status`,
    needs(shell),
    async (t) => {
      for (const isHeardFirst of [false, true]) {
        const { run, pid, ran, answers } = await standingBy(t);
        process.kill(pid, 'SIGKILL');
        if (isHeardFirst) await once(answers, 'data');
        assert.deepEqual([await run(7), await run(8), await run(0), ran()], [7, 8, 0, [7, 8, 0]]);
      }
    },
  );

  test(`${shell}: each script runs once though its file is removed, emptied or put back`, needs(shell), async (t) => {
    for (const replacement of [() => undefined, () => '', (old) => old]) {
      const { run, file, ran } = await standingBy(t);
      const text = replacement(fs.readFileSync(file));
      fs.rmSync(file);
      if (text !== undefined) fs.writeFileSync(file, text);
      assert.deepEqual([await run(7), await run(8), await run(0), ran()], [7, 8, 0, [7, 8, 0]]);
    }
  });

  test(`${shell}: a directory that cannot be entered is no status`, needs(shell), async (t) => {
    const { run, file, ran } = await standingBy(t);
    assert.deepEqual([await run(7, `${file}-none`), await run(8), ran()], ['its directory cannot be entered', 8, [8]]);
  });
}
