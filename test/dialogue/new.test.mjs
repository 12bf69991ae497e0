import assert from 'node:assert/strict';
import { test } from 'node:test';
import { dialogueCase } from '../support/dialogues.mjs';
import { report } from '../support/suite.mjs';
import { ON_LINUX, World, atTerminal, until } from '../support/world.mjs';

/** Runs a line at a terminal, and types each text once its prompt has shown. Gives all that was shown. */
async function typeAt(world, line, answers) {
  const user = world.start(atTerminal(`trap : INT; stty -g; ${line}; echo status $?; stty -g`));
  for (const [prompt, ...keys] of answers) {
    await until(`${prompt} is asked`, () => user.out.includes(prompt));
    for (const key of keys) await new Promise((resolve) => user.stdin.write(key, () => setTimeout(resolve, 20)));
  }
  await user.ended;
  const modes = user.out.match(/[\da-f]+(?::[\da-f]+){9,}/g);
  assert.equal(modes[0], modes[1], 'the terminal is as it was');
  return user.out;
}

test('--new lets the user answer, and writes no answer that was not echoed', ON_LINUX, async (t) => {
  const world = new World(t, { PATH: 'tools' });
  world.write({
    'tools/login': '#!/bin/sh\nprintf "PIN: " >/dev/tty; read pin </dev/tty; echo welcome\n',
    'ask.sh': `#!/usr/bin/env bash
      read -p "User: " u; read -s -p "Password: " p; echo; printf "Again: "
      while read -s -n1 c && [ "$c" ]; do q=$q$c; printf '*'; done; echo
      [ "$p" = "$q" ] || exit; read -n1 -p "Sure? " s; read -n1 -p " Really? " r; echo; login "$u" "$p" $s$r`,
  });
  const shown = await typeAt(world, 'PATH=$PATH:$PWD/tools rnt --new t/1-a.rnt ./ask.sh', [
    ['User: ', 'b', 'x', '\x7f', 'ob\r'],
    ['Password: ', 'oops', '\x15', 'hunter2\r'],
    ['Again: ', ...'hunter2\r'],
    ['Sure? ', 'y'],
    ['Really? ', 'n'],
    ['PIN: ', '1234\r'],
  ]);
  assert.match(shown, /command has asked "PIN:"[^]*status 0/);
  const text = world.read('t/1-a.rnt');
  assert.match(
    text,
    /^User: => bob\nPassword: => redacted-ANSWER1\nAgain: => redacted-ANSWER1\nSure\? => y \(no-eol\)\n.*Really\? => n \(no-eol\)\n--/m,
  );
  assert.doesNotMatch(text + shown, /hunter2/);
  assert.equal(report(world, 't').outcomes, '.');
});

test('a secret that the script passes on in another form is never written', ON_LINUX, async (t) => {
  const world = new World(t);
  world.write({
    'ask.sh': '#!/usr/bin/env bash\nread -s -p "Password: " p; echo "$p" >"$RNT_TMP/p"; date -d "$p" 2>/dev/null\n',
  });
  const shown = await typeAt(world, 'rnt --new t/1-a.rnt ./ask.sh', [['Password: ', 'Zebra\\994\r']]);
  assert.match(shown, /no case was written[^]*Password: => redacted-ANSWER1[^]*status 1/);
  assert.equal(world.sh('grep -rl Zebra . "$TMPDIR"').out + /Zebra/.test(shown), 'false');
});

test('nor is one that a recorded command prints escaped or encoded', ON_LINUX, async (t) => {
  for (const encoder of ['printf "me:%s" "$1" | base64', `echo "$1" | sed 's/"/%22/'`]) {
    const world = new World(t);
    world.write({
      'tools/encode': `#!/bin/sh\n${encoder}\n`,
      'ask.sh': '#!/usr/bin/env bash\nread -rs -p "Password: " p; token=$(encode "$p")\n',
    });
    const shown = await typeAt(world, 'PATH=$PATH:$PWD/tools rnt --new t/1-a.rnt ./ask.sh', [
      ['Password: ', 'hun"ter22\r'],
    ]);
    assert.match(shown, /no case was written: a recorded command has the hidden answer[^]*status 1/);
    assert.equal(world.has('t/1-a.rnt'), false);
  }
});

test('stty stays real, so that a replay hides what the recording did', ON_LINUX, async (t) => {
  const world = new World(t);
  world.write({ 'ask.sh': '#!/bin/sh\nstty -echo; printf "Password: "; read p; stty echo; echo\n' });
  assert.match(await typeAt(world, 'rnt --new t/1-a.rnt ./ask.sh', [['Password: ', 'hunter2\r']]), /status 0/);
  assert.equal(report(world, 't').outcomes, '.');
});

test('a command that asks nothing gets a terminal only if it needs one', ON_LINUX, async (t) => {
  const world = new World(t);
  world.write({ 'plain.sh': '#!/bin/sh\necho a; echo b >&2\n', 'needy.sh': '#!/bin/sh\n[ -t 1 ]\n' });
  await typeAt(world, 'rnt --new t/1-a.rnt ./plain.sh; rnt --new t/2-b ./needy.sh', []);
  assert.match(world.read('t/1-a.rnt'), /plain.sh\n-- out.expected --\na\n-- err.expected --\nb\n$/);
  assert.equal(world.read('t/2-b/rnt.dialogue') + report(world, 't').outcomes, '..');
});

test("Ctrl-C of rnt leaves the user's terminal as it was", ON_LINUX, async (t) => {
  const world = new World(t);
  world.write({
    'slow.sh': '#!/bin/sh\necho working; exec tail -f /dev/null\n',
    's/1-slow.rnt': dialogueCase('stty raw -echo; sleep 99', ''),
  });
  assert.match(await typeAt(world, 'rnt --new t/1-a.rnt ./slow.sh', [['working', '\x03']]), /status 130/);
  assert.equal(world.has('t/1-a.rnt'), false);
  assert.match(await typeAt(world, 'TERM=xterm rnt s', [['1-slow', '\x03']]), /status 130/);
});
