// Usage: node test/stress/dialogues.mjs [RUNS | --short].
// Runs each test dialogue many times while the machine is busy. Each run must give the one transcript that its case expects.
import { availableParallelism } from 'node:os';
import { DIALOGUES } from '../support/dialogues.mjs';
import { World } from '../support/world.mjs';

const RUNS = process.argv.includes('--short') ? 5 : Number(process.argv[2] ?? 200);

const world = new World();
try {
  for (const [name, text] of Object.entries(DIALOGUES))
    for (let run = 0; run < RUNS; run++) world.write({ [name.replace('/1-', `/${run}-`)]: text });
  for (let core = 0; core < availableParallelism(); core++) world.start('while :; do :; done');
  const rnt = world.start(`rnt -j ${availableParallelism() * 2} s`);
  [process.exitCode] = await rnt.ended;
  console.log(rnt.out + rnt.err);
} finally {
  await world.dispose();
}
