import fs from 'node:fs';
import { loop, median, ratio, row, verdict } from './harness.mjs';
import { TOOLS, makeSuite } from './suites.mjs';

/** With a pipeline and a pid, so that an update takes all three runs. */
export function updatedCmd(turns) {
  const fakes = TOOLS.map((name) => `fake --prefix ${name}\n`).join('');
  const [a, b, c, d, e] = TOOLS;
  return `${fakes}${loop(turns, `${a} $i; ${b} | ${c}; ${d} $$; ${e}`)}\n`;
}

export const anUpdate = (suite, env) => () => {
  const contender = suite.rnt('--update', env);
  fs.writeFileSync(`${contender.script.split(' ').at(-1)}/00000-case/calls.expected`, '');
  return { ...contender, output: /calls\.expected\n[^]*tests: 1 failed: 0\n$/ };
};

/** `--update` of a new case, beside a plain run of what it has written. */
export function updates(bench) {
  const race = (turns, rounds) => {
    const suite = makeSuite(bench, 1, { cmd: updatedCmd(turns) });
    return bench.race({ update: anUpdate(suite), plain: suite.rnt() }, rounds);
  };
  const few = race(4, 11);
  const [update, plain] = [median(few.update), median(few.plain)];
  ratio('--update of a new case with 20 calls', few.update, 'its plain run', few.plain);
  const beyond = Math.max(Math.round(update - 4 * plain), 0);
  row('the same, beyond 4 plain runs', '', `${beyond} ms`, verdict(beyond, { atMost: 1000 }, ' ms'));
  const many = race(200, 1);
  ratio('--update of a new case with 1,000 calls', many.update, 'its plain run', many.plain);
}
