import assert from 'node:assert/strict';
import fs from 'node:fs';
import { loop, ratio } from './harness.mjs';

const COUNT = 100;
const SLOW_COUNT = 8;

export function definitions(bench) {
  const many = { ...bench.bindir(loop(10000, 'fake --out other m old "$i"')), ...bench.broker };
  const empty = `${bench.fresh()}/empty.js`;
  fs.writeFileSync(empty, '');
  // The call at the end shows that the definitions were made.
  const define = (command, count, env) => ({
    script: `${loop(count, command)}; m${command.includes('m$i') ? count - 1 : ` "$R" ${count - 1}`}`,
    env,
    output: 'hello\n',
    count,
  });
  const served = (command) => () => define(command, COUNT, { ...bench.bindir(), ...bench.broker, R: 'r' });

  const t = bench.race({
    floor: bench.floor(COUNT),
    pipedFloor: { ...bench.floor(COUNT), script: loop(COUNT, 'echo hello | m') },
    first: served('fake --out hello m "$R" "$i"'),
    late: (round) => define('fake --out hello m "$R" "$i"', COUNT, { ...many, R: `r${round}` }),
    command: served('fake --out hello "m$i"'),
    piped: served('echo hello | fake -o m "$R" "$i"'),
    node: { script: loop(SLOW_COUNT, `node ${empty}`), output: '', count: SLOW_COUNT },
    disk: () => define('fake --out hello m "$R" "$i"', SLOW_COUNT, { ...bench.bindir(), R: 'r' }),
  });
  assert.equal(Number(bench.sh('fake --list | wc -l', many).output), 10000 + 10 * COUNT);

  ratio('definition, broker', t.first, 'floor', t.floor, { atMost: 4 });
  ratio('definition of a new command, broker', t.command, 'floor', t.floor, { atMost: 4 });
  // The figure stands as it is: the pipeline and its cat alone give 4.
  ratio('definition by `echo \\| fake -o`, broker', t.piped, 'floor', t.floor, { stands: 5.35 });
  ratio('`echo \\|` into the floor script', t.pipedFloor, 'floor', t.floor);
  ratio('definition after 10,000 others, broker', t.late, 'the first', t.first, { atMost: 1.5 });
  ratio('definition, no broker', t.disk, 'empty Node', t.node, { atMost: 1.5 });
}

export function queries(bench) {
  const env = { ...bench.bindir('fake -c --times 3 m; m a; m b; m c'), ...bench.broker };
  const query = (command, output) => ({
    script: loop(COUNT, command),
    env,
    output: output.repeat(COUNT),
    count: COUNT,
  });
  const t = bench.race({
    floor: bench.floor(COUNT),
    log: query('fake log', 'm a\nm b\nm c\n'),
    count: query('fake log --count', '3\n'),
    verify: query('fake --verify', ''),
  });
  ratio('`fake log` of three calls, broker', t.log, 'floor', t.floor, { atMost: 4 });
  ratio('`fake log --count`, broker', t.count, 'floor', t.floor, { atMost: 4 });
  ratio('`fake --verify`, broker', t.verify, 'floor', t.floor, { atMost: 4 });
}
