import assert from 'node:assert/strict';
import { loop, ratio } from './harness.mjs';

const COUNT = 300;
const ROUNDS = 11;

export function calls(bench) {
  const rules = (count) => `${loop(count - 1, 'fake --out other m a "$i"')}; fake --out hello m a b`;
  const call = (env, count = COUNT) => ({ script: loop(count, 'm a b'), env, output: 'hello\n'.repeat(count), count });
  const [one, thousand, many] = [1, 1000, 10000].map((count) => bench.bindir(rules(count)));
  const regex = bench.bindir("fake --regex --out hello m 'a+' '[a-z]'");
  // The oldest rule answers, so every other is tried first.
  const regexes = bench.bindir(`fake --regex --out hello m 'a+' '[a-z]'; ${loop(999, 'fake --regex m "a+" "x$i.*"')}`);
  const glob = bench.bindir("fake --glob --out hello m 'a*' '[a-z]'");
  const contains = bench.bindir('fake --contains --out hello m b');
  const steps = bench.bindir(`fake --out hello m a b; ${loop(COUNT * (ROUNDS + 1), 'fake --then --out hello m a b')}`);
  const body = bench.bindir("echo 'echo hello' | fake -b m a b");
  const writing = bench.bindir('fake --write-text last=text --out hello m a b');
  const served = (env) => call({ ...env, ...bench.broker });
  const answered = () => JSON.parse(bench.sh('fake serve --status --json', bench.broker).output).calls;
  const before = answered();

  const t = bench.race(
    {
      floor: bench.floor(COUNT),
      broker: served(one),
      many: served(many),
      regex: served(regex),
      regexes: served(regexes),
      steps: served(steps),
      body: served(body),
      disk: call(one),
      write: { ...call(writing), script: `cd "$FAKE_BINDIR"; ${loop(COUNT, 'm a b')}; grep -qx text b` },
      thousand: call(thousand),
      manyOnDisk: call(many),
      glob: call(glob),
      contains: call(contains),
      regexOnDisk: call(regex, 5),
    },
    ROUNDS,
  );
  assert.equal(answered() - before, 6 * COUNT * (ROUNDS + 1), 'the broker answered its calls');
  assert.equal(Number(bench.sh('fake log --count', one).output), 2 * COUNT * (ROUNDS + 1), 'the calls were logged');

  // The figure stands as it is: a broker that does no work gives 1.6.
  ratio('call, plain rule, broker', t.broker, 'floor', t.floor, { stands: 1.69 });
  ratio('call, plain rule, no broker', t.disk, 'floor', t.floor, { atMost: 1.5 });
  ratio('call with `--write-text`, no broker', t.write, 'a plain call', t.disk, { atMost: 1.5 });
  ratio('call, regex rule, broker', t.regex, 'floor', t.floor, { atMost: 2.5 });
  ratio('call, sequence of 3,600 steps, broker', t.steps, 'floor', t.floor, { atMost: 2.5 });
  ratio('call, 10,000 rules, broker', t.many, 'one rule', t.broker, { atMost: 1.2 });
  ratio('call, 1,000 plain rules, no broker', t.thousand, 'floor', t.floor, { atMost: 4 });
  ratio('call, 10,000 plain rules, no broker', t.manyOnDisk, 'floor', t.floor);
  ratio('call, 1,000 regex rules, broker', t.regexes, 'one regex rule', t.regex, { atMost: 1.15 });
  ratio('call, `-b` body, broker', t.body, 'floor', t.floor, { atMost: 2.2 });
  ratio('call, glob rule, no broker', t.glob, 'floor', t.floor, { atMost: 1.6 });
  ratio('call, `--contains` rule, no broker', t.contains, 'floor', t.floor, { atMost: 1.6 });
  ratio('call, regex rule, no broker', t.regexOnDisk, 'floor', t.floor);
}
