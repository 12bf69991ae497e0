import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite } from '../support/suite.mjs';
import { bothWays, lines, sh } from '../support/ways.mjs';

// Never regenerate a stored bindir: users have ones like it. A new format gets a new file.
function unpack(world, file) {
  const stored = JSON.parse(fs.readFileSync(new URL(file, import.meta.url), 'utf8'));
  world.write(Object.fromEntries(Object.entries(stored).map(([name, text]) => [`../bin/${name}`, text])));
  world.ok('chmod -R u+x ../bin');
}

const DELEGATES = 'bindir-1-delegates.json';
const CALLS = 'wrapper; basename a/b; big | tail -n 1; r -v || echo $?; dirname c/d';
const ANSWERS = lines('accent', 'b', 4000, 3, 'c');

bothWays({
  'a bindir in format 1 answers, takes new rules and keeps its log, though its package has moved': (world) => {
    unpack(world, 'bindir-1.json');
    assert.equal(world.ok('fake log'), lines(sh`m a $'x\ny'`, 'm body', 'm no # mismatch'));
    assert.equal(JSON.parse(world.ok('fake log --json m body')).stdin, 'in\n');
    const script = 'm a; m go; echo hi | m body; fake -c --then --out three m a; m a; fake log --clear; fake --verify';
    assert.equal(world.ok(script), lines('two', 'glob', 'hi', 'three'));
  },
  'its counts and recordings are whole': (world) => {
    unpack(world, DELEGATES);
    assert.equal(world.ok('fake log'), lines('m \xc3\xa9', 'dirname /s3cret/x', 'r a -vv'));
    assert.match(world.ok('fake --export'), /^fake --out '\/'"\$\{TOKEN\}" dirname /m);
    assert.equal(world.ok(`${CALLS}; fake --verify`), ANSWERS);
  },
  "its backends answer under today's frontends, and can be replaced": (world) => {
    unpack(world, DELEGATES);
    assert.equal(world.ok(`for name in m basename wrapper dirname big r; do fake $name new; done; ${CALLS}`), ANSWERS);
    assert.equal(world.ok('FAKE_BACKEND_CHUNKSIZE=2 fake --out new m é; m é; fake --reset; ls -A ../bin'), 'new\n');
  },
  "its frontends work with rnt's log, sandbox and faults": (world) => {
    unpack(world, DELEGATES);
    const calls = 'wrapper\nm \xc3\xa9\nbasename a/b\n';
    world.write(suite({ '1-a': { cmd: 'exec >/dev/null; wrapper || exit; basename a/b', 'calls.expected': calls } }));
    world.ok('rnt --faults s; rnt --sandbox --allow basename s');
    assert.match(world.sh('rnt --sandbox s').out, /sandbox: stopped basename/);
  },
});
