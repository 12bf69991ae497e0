import assert from 'node:assert/strict';
import fs from 'node:fs';
import { ratio } from './harness.mjs';

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join('');

const [STUB_TESTS, TESTS] = [40, 100];

/** The suite with stubs, less the same suite with no stub and no call. */
export function stubs(bench) {
  const dir = bench.fresh();
  const share = bench.sh('dirname "$(readlink -f "$(command -v fake)")"').output.trim().replace(/bin$/, 'share');
  const suite = (name, flavour, body) => {
    const tests = many(STUB_TESTS, (index) => `@test "t${index}" {\n${body}\n}\n`);
    fs.writeFileSync(`${dir}/${name}.bats`, `load ${share}/bats/${flavour}/stub\n${tests}`);
    const output = new RegExp(`^1\\.\\.${STUB_TESTS}\\n(?:ok .*\\n){${STUB_TESTS}}$`);
    return { script: `bats ${dir}/${name}.bats`, env: { TMPDIR: dir }, output, count: STUB_TESTS };
  };
  const body = `stub m 'a b : echo one' 'c * : echo two' 'e : echo three'\nm a b\nm c d\nm e\nunstub m`;
  // The least that a stub can cost: a process to make it, a bash for each body, and a process to remove it.
  fs.writeFileSync(`${dir}/least`, '#!/bin/bash\necho one\n', { mode: 0o755 });
  const leastBody = `chmod +x ${dir}/least\n${`${dir}/least\n`.repeat(3)}rm -f ${dir}/none`;
  for (const flavour of ['buildkite', 'jasonkarns']) {
    const alone = suite('stubs', flavour, body);
    const brokered = { ...alone, env: { ...alone.env, ...bench.broker } };
    const t = bench.race(
      {
        floor: bench.floor(1000),
        empty: suite('empty', flavour, ':'),
        least: suite('least', flavour, leastBody),
        alone,
        brokered,
      },
      7,
    );
    const added = (name) => t[name].map((ms, round) => ms - t.empty[round]);
    ratio('only the five processes that a stub needs', added('least'), 'a two-line script', t.floor);
    for (const [name, way] of Object.entries({ alone: 'no broker', brokered: 'a broker' })) {
      ratio(`stub, three calls and unstub: ${flavour}, ${way}`, added(name), 'a two-line script', t.floor, {
        atMost: 30,
      });
    }
  }
}

const [ARMS, LINES] = [10, 4];

/** A tenth of the tests reach each mutant, and half the mutants are caught. Behind a script of another name, bats runs whole. */
export function batsMutants(bench) {
  const dir = bench.fresh();
  const arm = (index) => `${index}) ${many(LINES, (at) => (at % 2 ? 'echo a >/dev/null\n' : 'echo a\n'))};;\n`;
  const check = (index) => `@test "t${index}" {\nrun ./app.sh ${index % ARMS}\n[ "\${#lines[@]}" = ${LINES / 2} ]\n}\n`;
  const files = {
    'app.sh': `#!/bin/sh\ncase $1 in\n${many(ARMS, arm)}esac\n`,
    whole: '#!/bin/sh\nexec bats "$@"\n',
    'a.bats': many(TESTS, check),
  };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(`${dir}/${name}`, text, { mode: 0o755 });
  // One round, since the whole runs take minutes.
  const [filtered, whole] = ['bats', './whole'].map((runner) => {
    const { ms, output } = bench.sh(`cd ${dir}; rnt --mutate app.sh --wrap ${runner} a.bats`);
    assert.match(
      output,
      new RegExp(`mutants: ${ARMS * LINES} caught: ${(ARMS * LINES) / 2} survived: ${(ARMS * LINES) / 2}\n`),
    );
    return [ms];
  });
  ratio(`${ARMS * LINES} mutants under ${TESTS} bats tests`, filtered, 'whole runs', whole, { atMost: 0.25 });
}
