import assert from 'node:assert/strict';
import { test } from 'node:test';
import { report, suite } from '../support/suite.mjs';
import { lines } from '../support/ways.mjs';
import { World, needs } from '../support/world.mjs';

const SHOWS = `env | grep -v '^\\(RNT_\\|FAKE_\\|PATH=\\|PWD=\\|SHLVL=\\|_=\\)' | sort; umask; ls -d "$HOME" "$TMPDIR" >/dev/null`;
const CLEAN = ['HOME=$RNT_TMP/home', 'LC_ALL=C', 'TMPDIR=$RNT_TMP/tmp', 'TZ=UTC', '0022'];

test('--clean-env gives cmd, post and the setup one world, and --keep-env lets a variable through', (t) => {
  const world = new World(t, {
    MINE: 'a b',
    'odd-name': 'x',
    'BASH_FUNC_f%%': '() { :; }',
    GITHUB_ENV: '/x',
    TZ: 'CET',
  });
  world.write({
    ...suite({
      '1-plain': { cmd: SHOWS, post: SHOWS, 'out.expected': lines(...CLEAN), 'post.expected': lines(...CLEAN) },
      '2-kept': { cmd: 'echo "$MINE $TZ"', 'rnt.options': '--keep-env MINE,TZ', 'out.expected': 'a b CET\n' },
      '3-undone': { cmd: 'echo "$MINE"', 'rnt.options': '--no-clean-env', 'out.expected': 'a b\n' },
      '4-files': { cmd: ': >~/.rc', 'files.expected': 'created $RNT_TMP/home/.rc 644\n' },
    }),
    's/rnt.options': '--clean-env\n--strict\n',
    's/rnt.before': '[ "$MINE" ]',
    's/rnt.setup': 'case $RNT_CASE in *1-plain) [ -z "${MINE-}" ] ;; esac',
  });
  for (const options of ['', '--shell bash']) assert.match(world.ok(`umask 077; rnt ${options} s`), /failed: 0/);
});

test('--clean-env holds in a throwaway system and on a terminal', needs('namespaces'), (t) => {
  const world = new World(t, { MINE: 'x', SHELL: '/bin/mine' });
  world.write(
    suite({ '1-a': { cmd: 'echo "${MINE-}${SHELL-}$HOME $TZ"', 'rnt.dialogue': '', 'out.expected': '/root UTC\n' } }),
  );
  assert.equal(report(world, '--clean-env --isolate s').outcomes, '.');
});

test('cases with one --lock never run at once, others pass them, and each job has a number', (t) => {
  const world = new World(t);
  const locked = (wait) => ({
    cmd: `echo $RNT_SLOT >>../slots; mkdir ../held || exit; until ${wait}; do sleep .01; done; rmdir ../held`,
    'rnt.options': '--lock db',
  });
  world.write(
    suite({
      '1-a': locked('[ -e ../free ]'),
      '2-b': locked(':'),
      '3-c': locked(':'),
      '4-d': 'echo $RNT_SLOT >>../slots; : >../free',
    }),
  );
  assert.equal(report(world, '-j 2 --timeout 60 s').outcomes, '....');
  assert.equal(world.ok('sort -u s/slots'), '1\n2\n');
  assert.match(world.sh('rnt --lock db s').err, /--lock is for rnt\.options/);
});

test('each run has empty directories of its own, whatever the last has done to its', (t) => {
  const world = new World(t);
  const fresh = 'ls -A "$RNT_TMP" "$FAKE_BINDIR" . | grep left; ls -ld "$RNT_TMP" | cut -c2-10 | grep -v rwxr-xr-x; :';
  const late = `(cd "$RNT_TMP"; until [ -e "$RNT_SHARED/go" ]; do sleep .01; done; true >left; : >"$RNT_SHARED/done") >/dev/null 2>&1 &`;
  const waits = ': >"$RNT_SHARED/go"; until [ -e "$RNT_SHARED/done" ]; do sleep .01; done';
  const cmds = [': >left; : >"$RNT_TMP/left"', fresh, 'chmod 700 "$RNT_TMP"', fresh, late, `${waits}; ${fresh}`];
  cmds.forEach((cmd, index) => world.write({ [`s/${index}-a.rnt`]: `-- cmd --\n${cmd}\n` }));
  assert.match(world.ok('umask 022; rnt s'), /tests: 6 failed: 0/);
});

test("a new case has its own file for a CI job's", (t) => {
  const world = new World(t, { GITHUB_OUTPUT: 'real' });
  world.write({ 'w.sh': '#!/bin/sh\necho v=1 >>"$GITHUB_OUTPUT"\n' });
  assert.equal(world.sh('rnt --new s/1-a.rnt ./w.sh').status, 0);
  assert.doesNotMatch(world.read('s/1-a.rnt'), /err\.expected/);
  world.ok('unset GITHUB_OUTPUT; rnt s; [ ! -e real ]');
});
