import fs from 'node:fs';
import { root } from '../test/support/install.mjs';
import { loop, ratio } from './harness.mjs';
import { CALLS, TOOLS, makeFileSuite, makeSuite } from './suites.mjs';
import { anUpdate, updatedCmd } from './updates.mjs';

/** The last release. */
const RELEASE = 'f7064c0';

/** This checkout beside that one, both built here. */
export function previous(bench) {
  const old = bench.fresh();
  bench.sh('git -C "$ROOT" archive "$RELEASE" | tar -x -C "$OLD"', { ROOT: root, RELEASE, OLD: old });
  fs.symlinkSync(`${root}/node_modules`, `${old}/node_modules`);
  bench.sh(`cd ${old} && node scripts/build.mjs`);
  const race = (work, contender, rounds, atMost) => {
    const [before, now] = [old, root].map((dir) => contender({ PATH: `${dir}/bin:${bench.env.PATH}` }));
    const t = bench.race({ before, now }, rounds);
    ratio(work, t.now, RELEASE, t.before, { atMost });
  };

  const files = { cmd: 'echo hello\n', 'out.expected': 'hello\n' };
  const [one, many, asFiles] = [makeSuite(bench, 1, files), makeSuite(bench, 1000, files), makeFileSuite(bench, 1000)];
  race('rnt, one case', (env) => one.rnt('', env), 101, 1.1);
  race('rnt, 1,000 one-line cases', (env) => many.rnt('', env), 3, 1.1);
  race('the same as case files', (env) => asFiles.rnt('', env), 3, 1.1);
  const cmd = TOOLS.map((name) => `fake --out hello ${name} arg\n`).join('') + CALLS;
  const withFakes = makeSuite(bench, 200, { cmd, 'out.expected': 'hello\n'.repeat(20) });
  race('rnt, 200 cases of 5 fakes and 20 calls', (env) => withFakes.rnt('', env), 3, 1);
  const toUpdate = makeSuite(bench, 1, { cmd: updatedCmd(4) });
  race('`--update` of a new case with 20 calls', (env) => anUpdate(toUpdate, env), 11, 1);
  const call = ({ PATH }) => {
    const bindir = bench.fresh();
    const env = { FAKE_BINDIR: bindir, PATH: `${bindir}:${PATH}` };
    bench.sh('fake --out hello m a b', env);
    return { script: loop(300, 'm a b'), env, output: 'hello\n'.repeat(300), count: 300 };
  };
  race('call, plain rule, no broker', call, 21, 1);
}
