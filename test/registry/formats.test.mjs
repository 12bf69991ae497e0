import fs from 'node:fs';
import assert from 'node:assert/strict';
import { bothWays, lines, sh } from '../support/ways.mjs';

// Never regenerate the stored bindir: users have ones like it. A new format gets a new file.
const stored = JSON.parse(fs.readFileSync(new URL('format-1.json', import.meta.url), 'utf8'));

bothWays({
  'a bindir in format 1 answers, takes new rules and keeps its log, though its package has moved': (world) => {
    world.write(Object.fromEntries(Object.entries(stored).map(([name, text]) => [`../bin/${name}`, text])));
    world.ok('chmod -R u+x ../bin');
    assert.equal(world.ok('fake log'), lines(sh`m a $'x\ny'`, 'm body', 'm no # mismatch'));
    assert.equal(JSON.parse(world.ok('fake log --json m body')).stdin, 'in\n');
    const script = 'm a; m go; echo hi | m body; fake -c --then --out three m a; m a; fake log --clear; fake --verify';
    assert.equal(world.ok(script), lines('two', 'glob', 'hi', 'three'));
  },
});
