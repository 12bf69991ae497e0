import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report, suite } from '../support/suite.mjs';
import { World } from '../support/world.mjs';

test('a fake from before the run does not lead out of the sandbox', (t) => {
  const world = new World(t);
  const hidden = (call) => ({ cmd: `${call} victim 2>/dev/null; true`, victim: '' });
  world.write(
    suite({
      '1-passed': hidden('rm'),
      '2-body': hidden('wipe'),
      '3-no-variables': hidden('/usr/bin/env -i PATH="$PATH" rm'),
      '4-twice': hidden('fake -pc rm; rm'),
      '5-by-path': hidden('"$OUTER/wipe"'),
    }),
  );
  world.env.OUTER = world.bindir;
  world.ok(`fake -pc rm; echo 'unlink "$1"' | fake -cb wipe`);
  const { outcomes, cases } = report(world, '--sandbox s');
  assert.deepEqual([outcomes, world.ok('ls s/*/victim | wc -l').trim()], ['FFFFF', '5']);
  assert.deepEqual(cases['1-passed'].problems, ['sandbox: stopped rm: its fake ran the real one; add --allow rm\n']);
  assert.deepEqual(
    [report(world, '--sandbox --allow rm,unlink s').outcomes, world.ok('find s -name victim')],
    ['.....', ''],
  );
});

test('a body that is stopped at a faked command is told of -t', (t) => {
  const world = new World(t);
  const cmd = (options) => `fake -c chmod; echo 'chmod 0 x' | fake ${options} sudo; sudo`;
  world.write(suite({ '1-a': cmd('-b'), '2-b': cmd('-bt') }));
  assert.match(world.sh('rnt --sandbox s').out, /^F\.\n[^]*\nsandbox: stopped chmod: it is faked, .* sudo .* -t,/);
});

test("no case passes once a script has removed the sandbox's own files", (t) => {
  const world = new World(t);
  world.write(suite({ '1-cleans': 'find "$TMPDIR" -type f -delete', '2-escapes': 'date >/dev/null 2>&1 || :' }));
  const { out, status } = world.sh('mkdir own; TMPDIR=$PWD/own rnt --sandbox --allow find s');
  assert.match(out, /^FF\n[^]*emptied rnt's temporary directory/);
  assert.notEqual(status, 0);
});
