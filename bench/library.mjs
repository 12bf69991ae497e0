import fs from 'node:fs';
import { ratio } from './harness.mjs';

const COUNT = 500;
const CALLS = 100;

/** Each script times its own loop, since starting Node is no part of a definition. */
export function library(bench) {
  const timed = (name, count, setUp, work, check) => {
    const file = `${bench.dir}/${name}.cjs`;
    fs.writeFileSync(
      file,
      `const run = require('node:util').promisify(require('node:child_process').exec);
      require('${bench.dir}/prefix/lib/node_modules/fake-rnt').createFakes().then(async (fakes) => {
        const sh = async (script) => (await run(script, { env: fakes.env })).stdout;
        ${setUp};
        const started = performance.now();
        const result = await ${work};
        console.log((performance.now() - started) / ${count});
        require('node:assert').equal(${check});
      });`,
    );
    return (env) => Number(bench.sh(`node ${file}`, env).output);
  };
  const define = timed(
    'define',
    COUNT,
    "await fakes.define(['m'])",
    `(async () => { for (let i = 0; i < ${COUNT}; i++) await fakes.define(['m', String(i)], { stdout: 'hi' }); })()`,
    `await sh('m ${COUNT - 1}'), 'hi'`,
  );
  const call = (name, options) =>
    timed(
      name,
      CALLS,
      `await fakes.define(['m'], ${options})`,
      `sh('${'m; '.repeat(CALLS)}')`,
      `result, 'hi'.repeat(${CALLS})`,
    );
  const [plain, handler] = [
    call('plain', "{ stdout: 'hi' }"),
    call('handler', "{ handler: () => ({ stdout: 'hi' }) }"),
  ];

  const rounds = Array.from({ length: 9 }, () => [
    define({}),
    define(bench.broker),
    plain(bench.broker),
    handler(bench.broker),
  ]);
  const column = (index) => rounds.map((round) => round[index]);
  ratio('library, definition through the control API', column(1), 'one in its own process', column(0));
  ratio('library, call with a handler', column(3), 'a plain rule', column(2));
}
