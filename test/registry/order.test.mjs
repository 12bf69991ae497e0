import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { match } from '../../dist/registry/match.js';
import { openRules } from '../../dist/registry/rule-set.js';
import { runEmbedded } from '../../dist/cli/embedded.js';
import { quote } from '../../dist/text/quote.js';
import { seeded } from '../support/seeded.mjs';
import { SHELLS, everyWay } from '../support/ways.mjs';
import { World, which } from '../support/world.mjs';

const E_ACUTE = '\xc3\xa9';
const TEXTS = ['a', 'b', 'B', 'z', '-', '/', '.', ']', '!', '^', "'", ' ', '$', '\n', '\\', '*', E_ACUTE, '\xff'];
const WILD = [
  '*',
  '*',
  '*',
  '?',
  '[a-c]',
  '[!a]',
  '[^/]',
  '[[:upper:]]',
  '[]a]',
  '[a-]',
  '[ -/]',
  "['$]",
  `[${E_ACUTE}]`,
];

/** Each glob comes with a word that may fit it. */
const piece = fc.oneof(
  fc.constantFrom(...TEXTS).map((text) => [text.replace(/[\\*]/, '\\$&'), text]),
  fc.tuple(fc.constantFrom(...WILD), fc.constantFrom(...TEXTS, 'a', 'a', 'B', '', 'ab')),
);
const word = fc
  .array(piece, { maxLength: 3 })
  .map((pieces) => [0, 1].map((side) => pieces.map((both) => both[side]).join('')));
const rule = fc.record({
  isGlob: fc.constantFrom(true, true, true, false),
  extent: fc.constantFrom('--', '-c', '--contains'),
  words: fc.array(word, { maxLength: 3 }),
});

test('the sh that the matcher writes decides as the matcher does, in every shell and locale', async (t) => {
  const world = new World(t);
  // Shows where sh has left the decision to Node.
  world.write({ node: '#!/bin/sh\necho place:; echo node >&3\n' });
  const shells = SHELLS.filter(which);
  for (const name of shells) world.ok(`mkdir ${name}; ln -s ${which(name)} ${name}/sh`);
  let [decided, matched, round] = [0, 0, 0];

  const property = fc.asyncProperty(fc.array(rule, { minLength: 6, maxLength: 10 }), async (rules) => {
    const bindir = `${world.top}/bin${round++}`;
    for (const [index, { isGlob, extent, words }] of rules.entries()) {
      const args = [
        '--out',
        String(index),
        ...(isGlob ? ['--glob'] : []),
        extent,
        'm',
        ...words.map((both) => both[isGlob ? 0 : 1]),
      ];
      await runEmbedded({ vars: { FAKE_BINDIR: bindir, PWD: '/', PATH: '/bin' }, args });
    }
    const calls = rules
      .map(({ words }) => words.map(([, text]) => text))
      .flatMap((args) => [args, [...args, 'a'].reverse()]);
    const set = openRules(bindir, 'm');
    const wanted = calls
      .map((args) => match(set, args))
      .map((found) => (found ? /printf '(\d+)/.exec(fs.readFileSync(set.implOf(found), 'latin1'))[1] : ''));

    for (const name of shells) {
      const call = (args) => `echo "$(${name}/sh ${bindir}/m ${args.map(quote).join(' ')} 3>&1 2>/dev/null)"\n`;
      world.write({ script: calls.map(call).join('') });
      const got = world
        .ok('sh script', { FAKE_NODE: `${world.dir}/node`, LANG: round % 2 ? 'C' : 'C.UTF-8' })
        .split('\n');
      wanted.forEach((answer, at) => {
        if (got[at] === 'node') return;
        assert.equal(got[at], answer, `${name}: ${JSON.stringify(calls[at])}`);
        decided++;
        if (answer) matched++;
      });
    }
  });
  await fc.assert(property, { ...seeded(12), endOnFailure: true });
  assert.ok(
    matched > decided / 4 && decided > round * shells.length * 4,
    `sh decided ${decided} calls, and matched ${matched}`,
  );
});

everyWay({
  'globs and --contains need neither Node nor the package': [
    `fake --glob --out tag git push 'v[0-9]*'; fake --glob --contains --out two git 'a*' '*b'; fake --contains --out force git -f
    sed -i.old "s|_fake_launcher='[^']*'|_fake_launcher=/none|" "$FAKE_BINDIR/git"
    export FAKE_NODE=/bin/false; git push v1; git x ab ab; git push -f; git ab 2>&1 | head -n 1; fake --version >/dev/null 2>&1 || :`,
    'tag\ntwo\nforce\nfake: error: argv mismatch\n',
  ],
  "the caller's bash options change no match, and a definition mends a lost order": [
    `fake --glob --out glob m 'a*'; fake -c --out other m; env BASHOPTS=nocasematch m AB
    rm "$FAKE_BINDIR/.m/.order"; fake m x; m ab`,
    'other\nglob\n',
  ],
  'a glob that a shell would take too long over is left to the matcher': [
    `fake --glob --out no m '*a*a*a*b'; fake -c --out other m; m "$(printf %03000d 0 | tr 0 a)"`,
    'other\n',
  ],
  'a body cannot tell whether it has a shell of its own': [
    `echo 'echo "$# $1"; false' | fake -cb plain; plain 'a b' c; echo $?
    echo 'case $0 in *-body) echo own ;; esac' | fake -b named; named
    echo 'echo sh' | fake -b edited; printf '#!/usr/bin/awk BEGIN{print"awk"}\\n' >"$(dirname "$(fake -w edited)")/body"; edited`,
    '2 a b\n1\nown\nawk\n',
  ],
});
