import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bothWays, mutants } from '../support/mutants.mjs';
import { THOROUGH, World, needs } from '../support/world.mjs';
import { batsFile, loading } from './suites.mjs';

const ODD = 'b (odd) [x]* \\"q\\" \xe2\x86\x92 $HOME';
const app = (...arms) => `#!/bin/sh\ncase $1 in\n${arms.map((arm) => `${arm} ;;\n`).join('')}esac\n`;
const covering = ({ all }) => all.map(({ coveredBy }) => coveredBy.map((title) => title.replace(/^.*: /, '')));

bothWays(
  {
    'a mutant gets only the tests that reach it, and a survivor names them'(world) {
      world.write({
        'app.sh': app('a) git push', 'b) echo b'),
        't/a.bats': batsFile(loading('buildkite'), {
          a: 'stub git "push : :"; ./app.sh a; unstub git',
          [ODD]: '[ "$READY" ]; ./app.sh b',
        }),
        // It does not run the script, and would catch the second mutant if it ran with that.
        't/b.bats': batsFile('', { reads: 'grep -q "echo b" app.sh' }),
        't/setup_suite.bash': 'setup_suite() { export READY=yes; }\n',
      });
      const { out, err } = world.sh(`rnt ${world.way ?? ''} --mutate app.sh --wrap bats t`);
      assert.doesNotMatch(err, /whole suite/);
      assert.match(
        Buffer.from(out, 'latin1').toString(),
        /app.sh:4: survived.*\n.*\n.*\n {2}passes t\/a.bats: b \(odd\) \[x\]\* "q" → \$HOME\n\nmutants: 2 caught: 1 /,
      );
    },
  },
  needs('bats'),
);

bothWays(
  {
    'verdicts are those of whole runs, also where tests need one another, setup_file or env -i'(world) {
      world.write({
        'app.sh': app('make) echo made', 'file) echo file', 'bare) echo bare', 'after) echo after', 'idle) echo idle'),
        whole: '#!/bin/sh\nexec bats "$@"\n',
        'a.bats': batsFile('setup_file() { ./app.sh file >"$BATS_FILE_TMPDIR/file"; }\n', {
          makes: './app.sh make >"$BATS_FILE_TMPDIR/made"; ./app.sh idle',
          uses: 'grep made "$BATS_FILE_TMPDIR/made"; [ "$(./app.sh after)" = after ]',
          'uses file': 'grep file "$BATS_FILE_TMPDIR/file"',
          bare: '[ "$(env -i ./app.sh bare)" = bare ]',
        }),
      });
      const got = mutants(world, '--mutate app.sh --wrap bats a.bats');
      assert.deepEqual(got.lines, mutants(world, '--mutate app.sh --wrap ./whole a.bats').lines);
      assert.deepEqual(
        got.all.map(({ status }) => status),
        ['Killed', 'Killed', 'Killed', 'Killed', 'Survived'],
      );
      assert.deepEqual(covering(got), [['makes'], ['bats a.bats'], ['bats a.bats'], ['uses'], ['makes']]);
      assert.match(got.err, /a.bats: uses, or a test .* fails without the other tests/);
    },
  },
  { skip: needs('bats').skip || THOROUGH.skip },
);

test(
  "coverage's JSON names the tests that reach a line, and not those of a bats that a test runs",
  needs('bats'),
  (t) => {
    const world = new World(t);
    world.write({
      'app.sh': app('a) echo a', 'b) echo b', 'c) echo c'),
      'a.bats': batsFile('', { skipped: './app.sh c', one: './app.sh a', two: './app.sh a; bats inner' }),
      'inner/b.bats': batsFile('', { inner: './app.sh b' }),
    });
    const { out, status } = world.sh('rnt --reporter json --coverage app.sh --wrap bats --filter o a.bats');
    assert.equal(status, 0);
    const { coverage } = JSON.parse(out);
    assert.deepEqual(coverage.files[0].lines, { 3: ['a.bats: one', 'a.bats: two'], 4: [], 5: null });
  },
);
