import fs from 'node:fs';
import { loop, median, ratio, row, verdict } from './harness.mjs';
import { TOOLS, makeSuite } from './suites.mjs';

/** `--update` of a new case, beside a plain run of what it has written. */
export function updates(bench) {
  const fakes = TOOLS.map((name) => `fake --prefix ${name}\n`).join('');
  const [a, b, c, d, e] = TOOLS;
  const race = (turns, rounds) => {
    // A pipeline and a pid, so that it takes all three runs.
    const cmd = `${fakes}${loop(turns, `${a} $i; ${b} | ${c}; ${d} $$; ${e}`)}\n`;
    const { rnt } = makeSuite(bench, 1, { cmd });
    const { script } = rnt('--update');
    const update = () => {
      fs.writeFileSync(`${script.split(' ').at(-1)}/00000-case/calls.expected`, '');
      return { script, output: /calls\.expected\n[^]*tests: 1 failed: 0\n$/ };
    };
    return bench.race({ update, plain: rnt() }, rounds);
  };
  const few = race(4, 11);
  const [update, plain] = [median(few.update), median(few.plain)];
  ratio('--update of a new case with 20 calls', few.update, 'its plain run', few.plain);
  const beyond = Math.max(Math.round(update - 4 * plain), 0);
  row('the same, beyond 4 plain runs', '', `${beyond} ms`, verdict(beyond, { atMost: 1000 }, ' ms'));
  const many = race(200, 1);
  ratio('--update of a new case with 1,000 calls', many.update, 'its plain run', many.plain);
}
