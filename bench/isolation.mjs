import fs from 'node:fs';
import { ratio } from './harness.mjs';
import { makeSuite } from './suites.mjs';

const COUNT = 200;

export function isolation(bench) {
  const files = { cmd: 'echo hello\n', 'out.expected': 'hello\n' };
  const listing = { cmd: ': >/etc/bench\n', 'files.expected': 'created /etc/bench 644\n' };
  const [many, one, listed] = [
    makeSuite(bench, COUNT + 1, files),
    makeSuite(bench, 1, files),
    makeSuite(bench, COUNT, listing),
  ];
  const isolated = { many: many.rnt('--isolate'), one: one.rnt('--isolate'), listed: listed.rnt('--isolate') };
  const t = bench.race({ floor: bench.floor(300), plain: many.rnt(), plainOne: one.rnt(), ...isolated }, 5);
  const added = t.many.map((ms, round) => (ms - t.one[round] - (t.plain[round] - t.plainOne[round])) / COUNT);
  ratio('`--isolate`, added to each case', added, 'floor', t.floor, { atMost: 12 });
  ratio('`--isolate`, one case', t.one, 'the plain run', t.plainOne);

  const crowd = bench.fresh();
  for (let dir = 0; dir < 1000; dir++) {
    fs.mkdirSync(`${crowd}/${dir}`);
    for (let file = 0; file < 100; file++) fs.writeFileSync(`${crowd}/${dir}/${file}`, '');
  }
  const grown = bench.race({ listed: isolated.listed }, 5);
  ratio('`--isolate` with `files.expected`, beside 100,000 more files', grown.listed, 'without them', t.listed, {
    atMost: 1.2,
  });
  fs.rmSync(crowd, { recursive: true });
}
