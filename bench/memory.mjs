import assert from 'node:assert/strict';
import fs from 'node:fs';
import { PipeClient } from '../test/support/pipe-client.mjs';
import { ratio, row, verdict } from './harness.mjs';

const LIMIT = { atMost: 150 };

/** A million shims would take half an hour, so this speaks their protocol over the same pipes. */
export function brokerMemory(bench) {
  const env = { FAKE_BROKER: `${bench.dir}/memory` };
  bench.sh('fake serve --detach', env);
  try {
    const status = () => JSON.parse(bench.sh('fake serve --status --json', env).output);
    const { pid } = status();
    const client = new PipeClient(env.FAKE_BROKER);
    const samples = [];
    for (let index = 1; index <= 10000; index++) {
      const bindir = `${bench.dir}/short-${index}`;
      assert.equal(client.ask('command', 'PWD=/', `FAKE_BINDIR=${bindir}`, '--', '-c', 'm'), 'exit:0:::');
      for (let call = 0; call < 100; call++) assert.match(client.ask('call', bindir, 'm', String(call)), /^\d+:0\+:$/);
      fs.rmSync(bindir, { recursive: true });
      if (index % 2500 === 0) samples.push(Math.round(Number(bench.sh(`ps -o rss= -p ${pid}`).output) / 1024));
    }
    assert.equal(status().calls, 1_000_000);
    row(
      'broker, resident at each quarter of 1,000,000 calls over 10,000 bindirs',
      '',
      `${samples.join(', ')} MB`,
      verdict(Math.max(...samples), LIMIT, ' MB'),
    );
  } finally {
    bench.sh('fake serve --stop', env);
  }
}

export function largeLog(bench) {
  const sized = (count) => {
    const env = bench.bindir('fake -c git; git commit -m "a message"');
    const log = `${env.FAKE_BINDIR}/.fake-rnt.log`;
    fs.writeFileSync(log, fs.readFileSync(log, 'latin1').repeat(count), 'latin1');
    return { script: 'fake log | uniq -c', env, output: new RegExp(`^ *${count} git commit -m 'a message'\n$`) };
  };
  const [usual, large] = [sized(100_000), sized(1_000_000)];
  const t = bench.race({ usual, large }, 3);
  ratio('`fake log` of 1,000,000 calls', t.large, '100,000 calls', t.usual);

  const sample = 'fake log >/dev/null & while ps -o rss= -o stat= -p $! | grep -v Z; do sleep 0.02; done';
  const peak = Math.round(Math.max(...bench.sh(sample, large.env).output.match(/\d+/g).map(Number)) / 1024);
  row('`fake log` of 1,000,000 calls, most resident', '', `${peak} MB`, verdict(peak, LIMIT, ' MB'));
}
