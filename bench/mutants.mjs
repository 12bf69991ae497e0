import fs from 'node:fs';
import { loop, median, ratio } from './harness.mjs';

const [CASES, EACH] = [10, 20];
const MUTANTS = CASES * EACH;

/** Each mutant drops a line that one case reaches, and half of them are caught. */
export function mutants(bench) {
  const dir = bench.fresh();
  const lines = Array.from({ length: EACH }, (_, at) => (at % 2 ? 'echo a >/dev/null' : 'echo a'));
  const arm = (index) => `${index}) ${lines.join('\n')} ;;\n`;
  const app = `#!/bin/sh\ncase $1 in\n${Array.from({ length: CASES }, (_, index) => arm(index)).join('')}esac\n`;
  const write = (name, text) => fs.writeFileSync(`${dir}/${name}`, text, { mode: 0o755 });
  write('app.sh', app);
  write('original', app);
  for (const [suite, count] of Object.entries({ few: CASES, many: CASES + MUTANTS })) {
    fs.mkdirSync(`${dir}/${suite}`);
    for (let index = 0; index < count; index++)
      write(
        `${suite}/${index}-a.rnt`,
        `-- cmd --\n../../app.sh ${index % CASES}\n-- out.expected --\n${'a\n'.repeat(EACH / 2)}`,
      );
  }
  const rnt = (args, output) => ({ script: `cd ${dir}; rnt ${args}`, output });
  // It has the mutants and their cases for free.
  const oneByOne = loop(
    MUTANTS,
    `sed "$((i + 3))s/echo a[^;]*/: /" original >app.sh; rnt --isolate=user few/$((i / ${EACH}))-a.rnt >/dev/null || printf x`,
  );
  const t = bench.race(
    {
      all: rnt('--mutate app.sh few', new RegExp(`mutants: ${MUTANTS} caught: ${MUTANTS / 2} `)),
      one: rnt(`--mutate app.sh --shard 1/${MUTANTS} few`, /mutants: 1 caught: 1 /),
      few: rnt('--isolate=user few', /failed: 0\n$/),
      many: rnt('--isolate=user many', /failed: 0\n$/),
    },
    5,
  );
  const added = (more, less, count) => more.map((ms, round) => (ms - less[round]) / count);
  ratio('a mutant', added(t.all, t.one, MUTANTS - 1), 'its isolated case', added(t.many, t.few, MUTANTS), {
    atMost: 1.2,
  });
  const script = `cd ${dir}; ${oneByOne}; cat original >app.sh; rm few/*.diff || :`;
  const slow = bench.race({ loop: { script, output: new RegExp(`^x{${MUTANTS / 2}}(?!x)`) } }, 1);
  ratio('200 mutants', [median(t.all)], 'a loop that starts rnt for each', slow.loop, {
    atMost: 0.5,
  });
}
