import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { formatStep, readSteps } from '../../dist/rnt/terminal/steps.js';
import { DIALOGUES, dialogueCase } from '../support/dialogues.mjs';
import { seeded } from '../support/seeded.mjs';
import { report } from '../support/suite.mjs';
import { ON_LINUX, THOROUGH, World, isRunning, needs, until } from '../support/world.mjs';

function run(t, cases, options = '-j 3') {
  const world = new World(t);
  world.write(Object.fromEntries(cases.map((parts, at) => [`s/${at}-a.rnt`, dialogueCase(...parts)])));
  const { outcomes, cases: results } = report(world, `${options} s`);
  return { world, outcomes, results: Object.values(results) };
}

for (const [options, needed] of [['-j 3 --strict'], ['-j 3 --isolate', needs('namespaces')]])
  test(`out is what a person would have seen, with ${options}`, needed ?? {}, (t) => {
    const world = new World(t);
    world.write(DIALOGUES);
    const { out, err, status } = world.sh(`rnt ${options} s`);
    assert.equal(status, 0, out + err);
  });

test('a prompt that the next line does not answer fails the case, and shows the line to add', ON_LINUX, (t) => {
  const { outcomes, results, world } = run(
    t,
    [
      ['echo Password rules; read -p "User => " u; read -s -p "Password: "', 'Password => secret'],
      ['read -p "A? "; read -p "B? "', 'A? => y', '-- rnt.profile --\n:\n-- post --\n:\n'],
      ['read -n1 -p "A? "; read -n1', 'A? => y (no-eol)\nA? => y (no-eol)'],
      ['read -p "A? "', 'A? => y\nB? => y\nC? => y'],
    ],
    '-j 2 --update',
  );
  assert.equal(outcomes, 'FFFF');
  assert.match(
    results[0].problems[0],
    /waits at a prompt.*\n {2}\| Password rules\n {2}\| User =>\n.*s\/0-a.rnt:7.*\n +User \\=> => ANSWER\n$/,
  );
  assert.match(results[1].problems[0], /no line left[^]*B\? => ANSWER/);
  assert.match(results[3].problems[0], /ended before it asked for "B\?" of s\/3-a.rnt:8, and 1 more line/);
  assert.equal(world.sh('grep -l expected s/*.rnt').out, '');
});

test('a missing or spare Enter, and a read from the background, are named', ON_LINUX, (t) => {
  const { results } = run(t, [
    ['read -n1 -p "Go? "; read -p "Delete all? "', 'Go? => y', '-- out.contains --\nGo\n'],
    ['read -p "User: "', 'User: => adx<Backspace>a'],
    ['timeout 99 bash -c "read -s -p Name:"; :', 'Name: => a'],
    ['read -p "A? "; read -p "B? "', 'B? => y\nA? => y'],
  ]);
  const causes = [/end that line with " \(no-eol\)"/, /has no Enter/, /needs --foreground/, /or move s\/3-a.rnt:8 up/];
  causes.forEach((cause, at) => assert.match(results[at].problems[0], cause));
});

test('a .lacks finds what a full-screen program has shown and wiped', (t) => {
  const script = String.raw`printf '\e[?1049hFATAL\e[2J\e[?1049l'`;
  const { outcomes } = run(t, [
    [script, '', '-- out.lacks --\nFATAL\n'],
    [script, '', '-- screens.lacks --\nFATAL\n'],
    ['echo FATAL', '', '-- screens.lacks --\nFATAL\n-- out.expected --\nFATAL\n'],
    [script, '', '-- out.lacks --\nother\n'],
  ]);
  assert.equal(outcomes, 'FFF.');
});

test('a script that goes on by itself is not taken to wait', ON_LINUX, (t) => {
  const { outcomes, results } = run(t, [
    ['read -t .7 -p "A? "; read -p "B? "', 'B? => y', '-- out.expected --\nA? B? y\n'],
    ['{ sleep .7; printf "A? "; } & read; wait', 'A? => y', '-- out.expected --\nA? y\n'],
    ['while :; do :; done & read -p "A? "; kill $!', 'A? => y', '-- out.expected --\nA? y\n'],
  ]);
  assert.equal(outcomes, '...', JSON.stringify(results));
});

test('a command that is just ending is not taken for one that may be reading', ON_LINUX, (t) => {
  const ending = `echo "Sure? "; sleep .25; i=0; while [ $((i += 1)) -lt 40 ]; do sleep .01; done; echo went on`;
  const { outcomes } = run(t, Array(6).fill([ending, 'Sure? => n', '-- out.contains --\nwent on\n']), '-j 6');
  assert.equal(outcomes, 'FFFFFF');
});

test('a script whose prompt has no answer does not go on with an empty one', ON_LINUX, (t) => {
  const script = 'read -p "Delete? "; : >"$RNT_SUITE/gone"';
  const scripts = [script, `trap : TERM HUP; ${script}`, `trap : TERM HUP; x=$(head -1); ${script}`];
  // With a job at work, only the timeout ends the last.
  const cases = [...scripts.map((each) => [each, '']), [`sleep 99 & ${scripts[1]}`, '']];
  const { world, outcomes } = run(t, cases, '-j 4 --timeout 4');
  assert.deepEqual([outcomes, world.has('s/gone')], ['FFFF', false]);
});

test('Ctrl-S is a key like any other', (t) => {
  assert.equal(
    run(t, [['read -p "A: " a; echo ${#a}', 'A: => <Ctrl-S>x<Enter>', '-- out.contains --\n2\n']]).outcomes,
    '.',
  );
});

const SPLICE = `python3 -c 'import os; print("A? ", end="", flush=True); os.splice(0, os.pipe()[1], 9)'`;

test('where waiting cannot be seen, a prompt is answered, and a timeout shows the screen', needs('python3'), (t) => {
  const { outcomes, results } = run(
    t,
    [
      [SPLICE, 'A? => y', '-- out.expected --\nA? y\n'],
      ['sleep 99 & read -p "A? "', '', ''],
    ],
    '-j 2 --timeout 3',
  );
  assert.equal(outcomes, '.F');
  assert.deepEqual(
    results[1].diffs.map(({ name }) => name),
    ['exit', 'out'],
  );
  assert.match(results[1].problems[0], /^timed out.*\n {2}\| A\?\n.*\n +A\? => ANSWER/);
});

test('with no timeout, the limit for that is 10 seconds', THOROUGH, (t) => {
  const { results } = run(t, [
    ['read -t 99 -p "A? "', ''],
    ['printf "A? "; sleep 99', 'A? => y'],
  ]);
  assert.match(results[0].problems[0], /seems to have waited at a prompt for 10 seconds/);
  assert.match(results[1].problems[0], /has shown the prompt and not read/);
});

test('--update writes the colours and the screens that are asked for', (t) => {
  const script = String.raw`printf '\e[1;31mno\e[m!\n\e[?1049h\e[3;2HGo?'; read -s; printf '\e[?1049l'`;
  const { world } = run(t, [[script, 'Go? =>', '-- colours.expected --\n-- screens.expected --\n']], '--update');
  assert.ok(
    world
      .read('s/0-a.rnt')
      .endsWith('<bold red>no</>!\n-- screens.expected --\n[prompt 1]\n Go?\n-- out.expected --\nno!\n'),
  );
});

test('--faults, the sandbox and coverage work on a terminal', (t) => {
  const world = new World(t);
  world.write({
    'ask.sh': '#!/bin/sh\nfetch || exit\n[ ! -t 1 ] || echo Go?\nread x\nsend\necho done\n',
    's/1-a.rnt': dialogueCase('fake fetch; fake send; ../../ask.sh', 'Go? => y', '-- out.contains --\ndone\n'),
    's/2-b.rnt': dialogueCase('uname', ''),
  });
  const { cases } = report(world, '--faults --sandbox --allow @text s');
  assert.match(cases['1-a'].problems.join(''), /^faults: [^\n]*: send\n {2}then printed: done\n$/);
  assert.match(cases['2-b'].problems[0], /stopped uname/);
  assert.match(world.ok('rnt --coverage ask.sh s/1-a.rnt'), /ask.sh +6\/7/);
});

test('a background job outlives the terminal, and nothing outlives a killed rnt', async (t) => {
  const { outcomes, world } = run(
    t,
    [
      ['sleep 99 & echo $! >$RNT_SHARED/pid', ''],
      ['kill $(cat $RNT_SHARED/pid)', ''],
    ],
    '',
  );
  assert.equal(outcomes, '..');
  world.write({ 's/0-a.rnt': dialogueCase('echo $$ >../../pid; sleep 99', '') });
  const rnt = world.start('exec rnt s/0-a.rnt');
  await until('cmd runs', () => world.has('pid') && world.read('pid'));
  rnt.kill('SIGKILL');
  await until('cmd has ended', () => !isRunning(world.read('pid').trim()));
});

test('a slip in a dialogue is refused by its line, before anything runs', (t) => {
  const world = new World(t);
  const rows = [
    ['Name: bob', '', /:7: a line of rnt.dialogue wants PROMPT => ANSWER/],
    ['A => <Ctr-C>', '', /:7: there is no key <Ctr-C>/],
    ['( (re) => a', '', /:7: the prompt is a/],
    [`A => ${'a'.repeat(4096)}`, '', /at most 4095 bytes/],
    ['A => y (noeol)', '', /ends in " \(no-eol\)"/],
    ['', '-- err.lacks --\nx\n', /use out.lacks/],
    ['', '-- colors.expected --\n', /did you mean colours.expected/],
    ['', '-- rnt.dialog --\n', /did you mean rnt.dialogue/],
  ];
  for (const [dialogue, more, message] of rows) {
    world.write({ 's/1-a.rnt': dialogueCase(': >../../ran', dialogue, more) });
    assert.match(world.sh('rnt s').err, message);
  }
  assert.equal(world.has('ran'), false);
});

test('any prompt and answer can be written', () => {
  const text = fc.string({ unit: fc.constantFrom(...' a#\\<>=(', '=>', '<Up>', '(no-eol)'), maxLength: 6 });
  const typed = (strokes) => strokes.map(({ text, key }) => text + ({ Enter: '\r', Space: ' ' }[key] ?? '')).join('');
  const property = fc.property(text, text, fc.boolean(), (padded, answer, hasEnter) => {
    const step = { prompt: padded.trim(), strokes: [{ text: answer, key: hasEnter || !answer ? 'Enter' : undefined }] };
    const [read] = readSteps({ text: formatStep(step), place: String });
    assert.deepEqual([read.prompt, typed(read.strokes)], [step.prompt, typed(step.strokes)]);
  });
  fc.assert(property, seeded(20_000));
});
