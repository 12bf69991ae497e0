import fs from 'node:fs';
import { loop, ratio } from './harness.mjs';
import { CALLS, TOOLS, makeSuite } from './suites.mjs';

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
  const cmd = `${TOOLS.map((name) => `fake --out hello ${name} arg\n`).join('')}${calling}\n`;
  const files = { cmd, 'out.expected': 'hello\n'.repeat(20) };
  underRnt('coverage, 100 cases of 5 fakes and 20 calls', 100, calling, files, { atMost: 1.2 });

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
