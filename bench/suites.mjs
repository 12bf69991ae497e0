import fs from 'node:fs';
import { root } from '../test/support/install.mjs';
import { loop, ratio } from './harness.mjs';

export const TOOLS = ['a', 'b', 'c', 'd', 'e'].map((letter) => `tool-${letter}`);
export const CALLS = `${loop(4, TOOLS.map((name) => `${name} arg`).join('; '))}\n`;

export function makeSuite(bench, count, files, suite = bench.fresh()) {
  for (let index = 0; index < count; index++) {
    const dir = `${suite}/${String(index).padStart(5, '0')}-case`;
    fs.mkdirSync(dir, { recursive: true });
    for (const [name, text] of Object.entries({ 'exit.expected': '0\n', ...files }))
      fs.writeFileSync(`${dir}/${name}`, text);
  }
  const floor = {
    script: `for d in ${suite}/*/; do (cd "$d" && exec sh ./cmd); done`,
    output: (files['out.expected'] ?? '').repeat(count),
  };
  return { rnt: runOf(suite, count), floor, least: leastRunOf(suite, count) };
}

export function makeFileSuite(bench, count) {
  const suite = bench.fresh();
  for (let index = 0; index < count; index++)
    fs.writeFileSync(`${suite}/${index}-case.rnt`, '-- cmd --\necho hello\n-- out.expected --\nhello\n');
  return { rnt: runOf(suite, count), least: leastRunOf(suite, count) };
}

const leastRunOf = (suite, count) => ({
  script: `node ${root}/bench/least-runner.cjs ${suite}`,
  output: `passed: ${count}\n`,
});

const runOf =
  (suite, count) =>
  (options = '', env = {}) => ({
    script: `rnt ${options} ${suite}`,
    env,
    output: `${'.'.repeat(count)}\n\ntests: ${count} failed: 0\n`,
  });

/** What the manual recommends. */
const GUARDS = '--strict --sandbox --timeout 60';

export function oneLiners(bench) {
  const files = { cmd: 'echo hello\n', 'out.expected': 'hello\n' };
  const [usual, large] = [1000, 10000].map((count) => makeSuite(bench, count, files));
  const asFiles = makeFileSuite(bench, 1000);
  const contenders = {
    floor: usual.floor,
    files: asFiles.rnt(),
    guardedFiles: asFiles.rnt(GUARDS),
    guarded: usual.rnt(GUARDS),
    rnt: usual.rnt(),
    told: usual.rnt('', bench.broker),
    least: usual.least,
    leastFiles: asFiles.least,
  };
  const cram = ['cram3', 'cram'].find((name) => bench.has(name));
  if (cram) {
    const dir = bench.fresh();
    for (let index = 0; index < 1000; index++) fs.writeFileSync(`${dir}/${index}.t`, '  $ echo hello\n  hello\n');
    contenders.cram = { script: `${cram} ${dir}`, output: /Ran 1000 tests, 0 skipped, 0 failed/ };
  }
  const t = bench.race(contenders, 5);
  ratio('rnt, 1,000 one-line cases', t.rnt, 'floor', t.floor, { atMost: 2.3 });
  ratio('the same as case files', t.files, 'floor', t.floor, { atMost: 2.3 });
  ratio(`the directories with \`${GUARDS}\``, t.guarded, 'plain rnt', t.rnt, { atMost: 1.15 });
  ratio('the case files with those options', t.guardedFiles, 'plain rnt', t.files, { atMost: 1.15 });
  ratio('the least runner in Node, on the directories', t.least, 'floor', t.floor);
  ratio('the least runner in Node, on the case files', t.leastFiles, 'floor', t.floor);
  if (cram) ratio('cram, the same', t.cram, 'floor', t.floor);
  if (cram) ratio('rnt beside cram', t.rnt, 'cram', t.cram, { atMost: 1 });
  ratio('the 1,000 cases, told to a running broker', t.told, 'no running broker', t.rnt, { atMost: 1.1 });

  if (bench.has('bats')) {
    const file = `${bench.fresh()}/all.bats`;
    const test = (_, index) => `@test "case ${index}" { run echo hello; [ "$output" = hello ]; }\n`;
    fs.writeFileSync(file, Array.from({ length: 200 }, test).join(''));
    const b = bench.race(
      { floor: makeSuite(bench, 200, files).floor, bats: { script: `bats ${file}`, output: /^ok 200 /m } },
      3,
    );
    ratio('bats, 200 such cases', b.bats, 'floor', b.floor);
  }
  const grown = bench.race({ usual: usual.rnt(), large: large.rnt() }, 1);
  ratio('rnt, 10,000 cases', grown.large, '1,000 cases', grown.usual);
}

export function oneCase(bench) {
  const plain = makeSuite(bench, 1, { cmd: 'echo hello\n', 'out.expected': 'hello\n' });
  const cmd = TOOLS.map((name) => `fake --out hello ${name} arg\n`).join('') + CALLS;
  const fakes = makeSuite(bench, 1, { cmd, 'out.expected': 'hello\n'.repeat(20) });
  const dir = bench.fresh();
  const sources = {
    'empty.js': '',
    'one.t': '  $ echo hello\n  hello\n',
    'one.bats': '@test a { run echo hello; [ "$output" = hello ]; }\n',
  };
  for (const [name, text] of Object.entries(sources)) fs.writeFileSync(`${dir}/${name}`, text);
  // A copy is another binary, which may not use the package's bytecode.
  fs.copyFileSync(process.execPath, `${dir}/node`);
  const cram = ['cram3', 'cram'].find((name) => bench.has(name));
  const t = bench.race(
    {
      node: { script: `node ${dir}/empty.js`, output: '' },
      rnt: plain.rnt(),
      least: plain.least,
      ...(cram && { cram: { script: `${cram} ${dir}/one.t`, output: /Ran 1 tests, 0 skipped, 0 failed/ } }),
      ...(bench.has('bats') && { bats: { script: `bats ${dir}/one.bats`, output: /^ok 1 /m } }),
      otherNode: plain.rnt('', { FAKE_NODE: `${dir}/node` }),
      told: plain.rnt('', bench.broker),
      fakes: fakes.rnt(),
      fakesTold: fakes.rnt('', bench.broker),
    },
    51,
  );
  ratio('rnt, one case', t.rnt, 'empty Node', t.node);
  for (const peer of ['cram', 'bats']) if (t[peer]) ratio(`${peer}, one case`, t[peer], 'empty Node', t.node);
  if (cram) ratio('one case beside cram', t.rnt, 'cram', t.cram, { atMost: 1 });
  if (cram) ratio('the least runner in Node, one case', t.least, 'cram', t.cram);
  ratio('one case, under another Node than built the package', t.otherNode, 'empty Node', t.node);
  ratio('one case, told to a running broker', t.told, 'no running broker', t.rnt, { atMost: 1.1 });
  ratio('one case of 5 fakes and 20 calls', t.fakes, 'under a running broker', t.fakesTold, { atMost: 1.3 });
  traced(bench);
}

/** What `--trace` adds to each command, beside the floor script. */
function traced(bench) {
  const [turns, count] = [1000, 3002];
  const { rnt } = makeSuite(bench, 1, { cmd: `${loop(turns, 'echo "turn $i" >/dev/null')}\n` });
  const trace = { ...rnt('--trace'), output: /lines folded\n[^]*tests: 1 failed: 0\n$/ };
  const t = bench.race({ floor: bench.floor(300), plain: rnt(), trace }, 5);
  const added = t.trace.map((ms, round) => (ms - t.plain[round]) / count);
  ratio('--trace, added to each command', added, 'floor', t.floor, { atMost: 1 });
}

export function parallel(bench) {
  const { rnt, floor } = makeSuite(bench, 50, { cmd: `${loop(100000, ':')}\n` });
  // What the machine itself gives: the floor's loop in two halves at once.
  const half = (digits) => floor.script.replace('/*/', `/*[${digits}]-case/`);
  const halves = { ...floor, script: `${half('02468')} & ${half('13579')}; wait` };
  const t = bench.race({ serial: rnt(), two: rnt('-j 2'), floor, halves }, 7);
  ratio('rnt serial, 50 cases that use CPU', t.serial, '`-j 2`', t.two, { atLeast: 1.7 });
  ratio('the floor of that suite, serial', t.floor, 'two halves at once', t.halves);
}

export function withFakes(bench) {
  const suite = (define) =>
    makeSuite(bench, 200, { cmd: TOOLS.map(define).join('') + CALLS, 'out.expected': 'hello\n'.repeat(20) });
  const fakes = suite((name) => `fake --out hello ${name} arg\n`);
  const stubs = suite(
    (name) => `printf '#!/bin/sh\\necho hello\\n' >"$FAKE_BINDIR/${name}"; chmod +x "$FAKE_BINDIR/${name}"\n`,
  );
  const t = bench.race({ stubs: stubs.rnt(), fakes: fakes.rnt(), told: fakes.rnt('', bench.broker) }, 3);
  ratio('rnt, 200 cases of 5 fakes and 20 calls', t.fakes, 'stub scripts', t.stubs, { atMost: 2.5 });
  ratio('the same, told to a running broker', t.told, 'no running broker', t.fakes, { atMost: 1.1 });
}

export function outputSize(bench) {
  const sized = (megabytes) => {
    const command = `yes 0123456789abcde | head -c ${megabytes * 1_000_000}`;
    const env = bench.bindir(`${command} | fake -o m`);
    const { rnt } = makeSuite(bench, 1, {
      cmd: `${command}\n`,
      'out.expected': '0123456789abcde\n'.repeat(megabytes * 62500),
    });
    return { call: { script: 'm | wc -c', env, output: new RegExp(`^ *${megabytes}000000\n$`) }, rnt: rnt() };
  };
  const [usual, large] = [sized(20), sized(200)];
  const t = bench.race({ call: usual.call, largeCall: large.call, rnt: usual.rnt, largeRnt: large.rnt }, 3);
  ratio('call that prints 200 MB', t.largeCall, '20 MB', t.call);
  ratio('rnt, 200 MB of equal output', t.largeRnt, '20 MB', t.rnt);

  const differing = (lines) => {
    const expected = Array.from({ length: lines }, (_, index) => `${index + 1}\n`).join('');
    const { script } = makeSuite(bench, 1, { cmd: `seq 2 2 ${2 * lines}\n`, 'out.expected': expected }).rnt();
    return { script: `${script} | tail -n 2`, output: '\ntests: 1 failed: 1\n' };
  };
  const d = bench.race({ usual: differing(100000), large: differing(1000000) }, 3);
  ratio(
    'rnt, diff of `seq 100000` and `seq 2 2 200000`',
    d.usual,
    '2 s',
    d.usual.map(() => 2000),
    { atMost: 1 },
  );
  ratio('rnt, the same diff of ten times the lines', d.large, '100,000 lines', d.usual);
}
