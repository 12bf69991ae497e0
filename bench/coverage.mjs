import fs from 'node:fs';
import { loop, median, ratio, row, verdict } from './harness.mjs';
import { CALLS, TOOLS, makeSuite } from './suites.mjs';

const withFakes = (script) => ({
  cmd: `${TOOLS.map((name) => `fake --out hello ${name} arg\n`).join('')}${script}\n`,
  'out.expected': 'hello\n'.repeat(20),
});

/** With no namespaces, so in a copy of the project. */
export function coverageInCopy(bench) {
  const refuse = 'for n in user mnt; do echo 0 >/proc/sys/user/max_${n}_namespaces; done; exec "$@"';
  const poor = bench.sh('! unshare -rm true 2>/dev/null || echo able').output ? `unshare -r sh -c '${refuse}' sh ` : '';
  const race = (count, caseFiles, others, rounds, first = '') => {
    const project = bench.fresh();
    const { rnt } = makeSuite(bench, count, caseFiles, `${project}/tests`);
    fs.mkdirSync(`${project}/.git`);
    fs.writeFileSync(`${project}/script`, `#!/bin/sh\n${CALLS}`, { mode: 0o755 });
    for (let index = 0; index < others; index++) {
      fs.mkdirSync(`${project}/${index % 100}`, { recursive: true });
      fs.writeFileSync(`${project}/${index % 100}/${index}.txt`, 'text\n'.repeat(800));
    }
    const measured = {
      script: first + poor + rnt(`--coverage ${project}/script`).script,
      output: /failed: 0\n.*script +\d+\//s,
    };
    return bench.race({ plain: { ...rnt(), script: first + poor + rnt().script }, measured }, rounds);
  };
  const suite = race(100, withFakes('../../script'), 0, 3);
  ratio('coverage in a copy, 100 cases of 5 fakes and 20 calls', suite.measured, 'the plain run', suite.plain, {
    atMost: 2.2,
  });
  // Each run and its case leave a file, whose times tell how long the case took to begin. Under coverage it runs twice.
  const marks = bench.fresh();
  const large = race(1, { cmd: `: >${marks}/$$\n` }, 5000, 7, `: >${marks}/$$; `);
  const times = fs
    .readdirSync(marks)
    .map((name) => fs.statSync(`${marks}/${name}`).mtimeMs)
    .sort((a, b) => a - b);
  const waits = (from, to) => times.flatMap((time, at) => (at % 5 === from ? times[at + to - from] - time : []));
  const setUp = Math.round(median(waits(2, 4)) - median(waits(0, 1)));
  row('setting that copy up, for 5,000 files', `${setUp} ms`, '', verdict(setUp, { atMost: 1000 }, ' ms'));
  row('the same with its removal', `${Math.round(median(large.measured) - median(large.plain))} ms`, '', '');
}

export function coverage(bench) {
  const script = (text) => {
    const path = `${bench.fresh()}/script`;
    fs.writeFileSync(path, `#!/bin/sh\n${text}\n`, { mode: 0o755 });
    return path;
  };
  const compare = (title, plain, command, target) => {
    const t = bench.race({ plain, measured: { script: command, output: /failed: 0\n.*100%|^ok 50 .*100%/ms } }, 3);
    ratio(title, t.measured, 'the plain run', t.plain, target);
  };
  const underRnt = (title, count, path, files, target) => {
    const { rnt } = makeSuite(bench, count, files);
    compare(title, rnt(), rnt(`--coverage ${path}`).script, target);
  };

  const calling = script(CALLS);
  underRnt('coverage, 100 cases of 5 fakes and 20 calls', 100, calling, withFakes(calling), { atMost: 2.2 });

  if (bench.has('bats')) {
    const [greeting, file] = [script('echo hello'), `${bench.fresh()}/all.bats`];
    const test = (_, index) => `@test "case ${index}" { run ${greeting}; [ "$output" = hello ]; }\n`;
    fs.writeFileSync(file, Array.from({ length: 50 }, test).join(''));
    const plain = { script: `bats ${file}`, output: /^ok 50 /m };
    compare('coverage, 50 bats tests', plain, `rnt --coverage ${greeting} --wrap bats ${file}`, { atMost: 1.2 });
  }

  const spinning = script(loop(100000, ':'));
  underRnt('coverage, 100,000 turns of a loop of builtins', 1, spinning, { cmd: `${spinning}\n` });
}
