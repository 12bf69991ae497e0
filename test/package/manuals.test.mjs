import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { FAKE, LOG, SERVE } from '../../dist/cli/tables.js';
import { RNT } from '../../dist/rnt/cli/options.js';
import { root } from '../support/install.mjs';
import { World, needs } from '../support/world.mjs';

for (const [name, tables] of Object.entries({ fake: [FAKE, SERVE, LOG], rnt: [RNT] })) {
  test(`the man page and the reference of ${name} have every option`, needs('groff'), (t) => {
    const page = new World(t).ok(`groff -ww -man -Tascii -P-cbou '${root}/share/man/${name}.1'`);
    const reference = fs.readFileSync(`${root}/docs/${name}.md`, 'utf8');
    for (const { flag } of tables.flatMap(({ options }) => options)) {
      assert.match(page, new RegExp(`^ +${flag}\\b`, 'm'));
      assert.match(reference, new RegExp(`\`${flag}\\b`));
    }
  });

  test(`${name} --help has every option and heading, and --version the version`, (t) => {
    const world = new World(t);
    const help = world.ok(`${name} --help`);
    for (const { flag, heading } of tables.flatMap(({ options }) => options)) {
      assert.match(help, new RegExp(`^ +(?:\\S+, )*${flag}\\b`, 'm'));
      if (heading) assert.ok(help.includes(`\n\n${heading}:\n`), heading);
    }
    const { version } = JSON.parse(fs.readFileSync(`${root}/package.json`, 'utf8'));
    assert.equal(world.ok(`${name} --version`), `${name} (fake-rnt) ${version}\n`);
  });
}

test('bash completes options, their values and subcommands', needs('bash'), (t) => {
  const world = new World(t);
  const complete = (...words) => {
    const setUp = `. '${root}/share/bash/${words[0]}'; COMP_WORDS=(${words.join(' ')}); COMP_CWORD=${words.length - 1}`;
    world.write({ script: `${setUp}; _fake_rnt_${words[0]}; echo "\${COMPREPLY[@]}"` });
    return world.ok('bash script').trim();
  };
  assert.equal(complete('rnt', '--fa'), '--failed --faults');
  assert.equal(complete('rnt', '--reporter', 'j'), 'junit json');
  assert.equal(complete('fake', 'serve', '--st'), '--status --stop');
  assert.match(complete('fake', 'serv'), /\bserve\b/);
});

test('zsh completes options, their values and subcommands', needs('zsh'), (t) => {
  const world = new World(t);
  world.write({
    'set-up': `fpath=('${root}/share/zsh' $fpath); autoload compinit; compinit -uD; fake() { print -r "got $*" }; rnt() { fake "$@" }`,
    // Types each line, with a tab, into a real zsh.
    script: `zmodload zsh/zpty; zpty shell zsh -fi; zpty -w shell 'source ./set-up; print ready$((1 + 1))'; zpty -r shell line '*ready2*'
      for typed in 'rnt --sandb' 'rnt --reporter ver' 'fake log --mis' 'fake --signal TE'; do
        zpty -w shell "$typed"$'\\t'; zpty -r shell line '*got *'$'\\n'; print -r -- "\${\${line##*got }%%$'\\r'*}"
      done; zpty -d shell`,
  });
  assert.equal(
    world.ok('zsh -f script', { TERM: 'xterm' }),
    '--sandbox\n--reporter verbose\nlog --mismatches\n--signal TERM\n',
  );
});
