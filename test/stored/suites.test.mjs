import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { lines } from '../support/ways.mjs';
import { World } from '../support/world.mjs';

// Never change the stored suite or this report, which is the first release's.
const stored = JSON.parse(fs.readFileSync(new URL('suite-1.json', import.meta.url), 'utf8'));
const REPORT = lines(
  '...sF',
  '',
  'FAIL s/050-fails',
  '',
  '# Says hello.',
  '',
  '--- s/050-fails/out.expected',
  '+++ s/050-fails/out.actual',
  '@@ -1 +1 @@',
  '-hello',
  '+bye',
  '',
  'tests: 5 failed: 1 skipped: 1',
);

test('a suite in format 1 keeps its verdicts, its report and its record of failures', (t) => {
  const world = new World(t);
  world.write(Object.fromEntries(Object.entries(stored).map(([name, text]) => [`s/${name}`, text])));
  assert.equal(world.ok('rnt --failed --list s'), 's/050-fails\n');
  for (const command of ['rnt', 'rnt -j 2 --timeout 99', 'run-tests.sh']) {
    const { out, status } = world.sh(`${command} s arg`);
    assert.deepEqual({ out, status }, { out: REPORT, status: 1 }, command);
  }
});
