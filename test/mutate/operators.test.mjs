import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mutants } from '../support/mutants.mjs';
import { World } from '../support/world.mjs';

/** For each piece of script, its mutants. No case runs any of them. */
function changesOf(t, pieces, options = '') {
  const world = new World(t);
  world.write({ 's/1-idle.rnt': '-- cmd --\n:\n' });
  for (const [index, piece] of pieces.entries())
    world.write({ [`src/${index}.sh`]: Buffer.from(`#!/bin/bash\n${piece}\n`).toString('latin1') });
  const { document, err } = mutants(world, `--no-isolate --mutate src ${options} s`);
  assert.equal(err, '');
  const changed = (source, { location: { start, end }, replacement }) => {
    const at = ({ line, column }) => source.split('\n', line - 1).join('\n').length + column;
    return (source.slice(0, at(start)) + replacement + source.slice(at(end))).slice('#!/bin/bash\n'.length, -1);
  };
  return Object.fromEntries(
    pieces.map((piece, index) => {
      const { source, mutants = [] } = document.files[`src/${index}.sh`] ?? {};
      return [piece, mutants.map((mutant) => changed(source, mutant))];
    }),
  );
}

const check = (t, wanted, options) => assert.deepEqual(changesOf(t, Object.keys(wanted), options), wanted);

test('each operator makes its change', (t) =>
  check(t, {
    'mkdir -p "$d"': [':'],
    'a | b >f': [':'],
    'cat <<E\ntext\nE': [': <<E\ntext\nE'],
    ': >log': [':'],
    'export A=1': ['A=1'],
    'export PATH=/opt:$PATH': [':'],
    'if a; then :; fi': ['if ! a; then :; fi'],
    'if [ -n "$a" ]; then :; fi': ['if ! [ -n "$a" ]; then :; fi'],
    'if [[ $a = b ]]; then :; fi': ['if ! [[ $a = b ]]; then :; fi'],
    'if test 1 -gt 2; then :; fi': ['if ! test 1 -gt 2; then :; fi', 'if test 1 -ge 2; then :; fi'],
    'while ! a; do :; done': ['while a; do :; done'],
    'a && b': ['a || b', 'a && :'],
    'a || exit 3': ['a', 'a && exit 3', 'a || exit 0'],
    'stop() { exit; }; a || stop': [
      'stop() { :; }; a || stop',
      'stop() { exit; }; a',
      'stop() { exit; }; a && stop',
      'stop() { exit; }; a || :',
    ],
    'f() { return 2; }': ['f() { return 0; }'],
    '[ "$a" -lt 3 ]': ['[ "$a" -le 3 ]'],
    '[[ -z $a || $b == c ]]': ['[[ -n $a || $b == c ]]', '[[ -z $a && $b == c ]]', '[[ -z $a || $b != c ]]'],
    'echo é >&2': [':', 'echo é'],
    'exec a b': ['a b'],
  }));

test('no change takes away what gives a variable its value, and an excluded line has none', (t) =>
  check(t, {
    'dir=/srv/app; local a; read -r b; shift; . ./lib; set -- a; : "${c:=d}"': [],
    'dir=$(mktemp -d)': [],
    'where() { echo /srv; }; dir=$(where)': [],
    'choose() { dir=/srv; }; choose; : "$dir"': [],
    'tell() { own=a; }; tell': ['tell() { own=a; }; :'],
    'if [ "$1" = a ]; then sub=b; fi; : "/srv/$sub"': [],
    'f() { sign; echo a; }; x=$(f)': ['f() { :; echo a; }; x=$(f)'],
    'x=$(pwd; a && echo b >&2)': ['x=$(pwd; a || echo b >&2)', 'x=$(pwd; a && :)', 'x=$(pwd; a && echo b)'],
    '[ -n "$sub" ] || sub=build': [],
    'if [ "$sub" = "" ]; then sub=build; fi': [],
    '[[ -z $sub ]] && sub=build': [],
    'dir=$(cd /srv && pwd)': [],
    'pick() { if a; then echo /srv; fi; }; dir=$(pick)': [],
    'dir=$(if a; then echo 1; else echo 2; fi)': ['dir=$(if ! a; then echo 1; else echo 2; fi)'],
    '[ "$n" -gt 5 ] && n=5': ['[ "$n" -ge 5 ] && n=5', '[ "$n" -gt 5 ] || n=5'],
    'set -eo pipefail; sleep 1': [],
    'a # MUTATE_EXCL_LINE\n# MUTATE_EXCL_START\nb\n# MUTATE_EXCL_STOP\nc # LCOV_EXCL_LINE': [],
  }));

test('--mutate-with adds more', (t) =>
  check(
    t,
    {
      'exec rm "$a"': ['rm "$a"', 'exec rm $a'],
      'set -eo pipefail': ['set -eo pipefail +e', 'set -eo pipefail +o pipefail'],
    },
    '--mutate-with unquote,errexit --mutate-with pipefail',
  ));

test('a mutant that its shell cannot parse is not counted', (t) => {
  const world = new World(t);
  world.write({ 's/1-idle.rnt': '-- cmd --\n:\n', 'app.sh': '#!/bin/bash\nexec fi\nexec a\n' });
  assert.deepEqual(mutants(world, '--no-isolate --mutate app.sh s').lines, ['3 NoCoverage drop exec']);
});
