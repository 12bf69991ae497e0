import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { report } from '../support/suite.mjs';
import { lines } from '../support/ways.mjs';
import { World, needs } from '../support/world.mjs';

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

// Nor these, which the first release with case files wrote by --new and --update.
const caseFiles = JSON.parse(fs.readFileSync(new URL('case-files-1.json', import.meta.url), 'utf8'));
const REPORT_OF_FILES = lines(
  '....s.F',
  '',
  'FAIL s/070-fails.rnt',
  '',
  '# Says hello.',
  '',
  's/070-fails.rnt:4: out.expected differs',
  '--- s/070-fails.rnt',
  '+++ s/070-fails.rnt\t(actual out)',
  '@@ -5 +5 @@',
  '-hello',
  '+bye',
  '',
  'tests: 7 failed: 1 skipped: 1',
);

test('case files and rnt.options in format 1 keep their verdicts, and an update finds nothing to change', (t) => {
  const world = new World(t);
  world.write(caseFiles);
  assert.equal(world.ok('rnt --failed --list s'), 's/070-fails.rnt\n');
  for (const command of ['rnt', 'rnt -j 2', 'run-tests.sh']) {
    const { out, err, status } = world.sh(`${command} s`);
    assert.deepEqual({ out, err, status }, { out: REPORT_OF_FILES, err: '', status: 1 }, command);
  }
  world.ok('rnt --update --filter "0[1-6]0" s');
  // Each run writes a failure's file anew.
  for (const [name, text] of Object.entries(caseFiles))
    if (!name.endsWith('.diff')) assert.equal(world.read(name), text, name);
});

// Nor these, which the first release with tables, dialogues, groups and call details wrote by --update.
const tables = JSON.parse(fs.readFileSync(new URL('tables-1.json', import.meta.url), 'utf8'));

test(
  'tables, dialogues, groups and call details in format 1 keep their verdicts, and still check',
  needs('script'),
  (t) => {
    const world = new World(t);
    world.write(tables);
    assert.equal(world.ok('rnt --failed --list s'), 's/050-fails.rnt [2]\n');
    for (const options of ['', '-j 2']) assert.equal(report(world, `${options} s`).outcomes, '.......F', options);
    world.ok('rnt --update --filter "0[1-4]0" s');
    for (const [name, text] of Object.entries(tables)) assert.equal(world.read(name), text, name);

    const breaks = [
      ['logger stop; logger start', 'logger start; logger stop', 'F......F'],
      ['=secret', '=other', 'F.FF...F'],
      ['exit 3', 'exit 4', '.F..FF.F'],
    ];
    for (const [old, broken, outcomes] of breaks) {
      world.write({ 'app.sh': tables['app.sh'].replace(old, broken) });
      assert.equal(report(world).outcomes, outcomes, broken);
    }
  },
);
