import assert from 'node:assert/strict';
import os from 'node:os';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { report } from '../support/suite.mjs';
import { lines, sh } from '../support/ways.mjs';
import { ON_LINUX, THOROUGH, World, needs } from '../support/world.mjs';

const FAKES = 'for name in a b c d e f g h; do fake -c "$name"; done';

/** A suite of case files, each a cmd with what may follow it. */
function cases(t, cmds, more = {}) {
  const world = new World(t);
  world.write({ ...Object.fromEntries(cmds.map((cmd, at) => [`s/${at}-a.rnt`, `-- cmd --\n${cmd}\n`])), ...more });
  return world;
}

const sectionOf = (world, at, name) => world.read(`s/${at}-a.rnt`).split(`-- ${name} --\n`)[1]?.split(/^-- /m)[0];

const group = (...calls) => ['{ (unordered)', ...calls, '} (unordered)'];
const inOrder = (...calls) => ['{ (in order)', ...calls, '} (in order)'];

test('--update writes as unordered just the calls that can overtake one another', THOROUGH, (t) => {
  const scripts = {
    'a; b | c; d; e & f; wait; bash -c "diff <(g) <(h)"; a': [
      ...['a', ...group('b', 'c'), 'd', ...group('e', 'f'), ...group('g', 'h'), 'a'],
    ],
    'a; h & b; c; d; wait; e': ['a', ...group(...inOrder('b', 'c', 'd'), 'h'), 'e'],
    '{ a; b; } & { c; d; }; wait; e': [...group(...inOrder('a', 'b'), ...inOrder('c', 'd')), 'e'],
    '{ c; a; b; } | h; seq 4 | xargs -P 2 -n 1 d': [
      ...group(...inOrder('c', 'a', 'b'), 'h'),
      ...group('d 1', 'd 2', 'd 3', 'd 4'),
    ],
    'fake -c --out x a; a | while read -r x; do b; done; c "$(d)"; e | e': ['a', 'b', 'd', "c ''", 'e', 'e'],
    'a 1 | a 2; a $$ | b': [...group('a 1', 'a 2'), ...group('a <pid:1>', 'b')],
  };
  const world = cases(
    t,
    Object.keys(scripts).map((script) => `${FAKES}\n${script}\n-- calls.expected --`),
  );
  assert.equal(report(world, '-j 2 --update s').outcomes, '......');
  Object.entries(scripts).forEach(([script, calls], at) =>
    assert.equal(sectionOf(world, at, 'calls.expected'), lines(...calls), script),
  );
  assert.equal(report(world, '-j 2 s').outcomes, '......');
  world.ok(sh`sed -i.bak 's/^a; b | c; d;/a; d; b | c;/; s/^{ c; a; b; }/{ a; c; b; }/' s/*.rnt`);
  assert.equal(report(world, 's').outcomes, 'F..F..');
  assert.equal(report(world, '--update s').outcomes + report(world, 's').outcomes, '............');
  assert.ok(sectionOf(world, 3, 'calls.expected').includes(lines(...inOrder('a', 'c', 'b'))));
});

test('a call that waits for a slow broker can still overtake another', ON_LINUX, async (t) => {
  const world = cases(t, [`${FAKES}\nseq 4 | xargs -P 2 -n 1 d\n-- calls.expected --`]);
  const broker = await world.serve();
  const stutter = setInterval(() => (broker.kill('SIGSTOP'), setTimeout(() => broker.kill('SIGCONT'), 30)), 35);
  await world.start('rnt --update s').ended.finally(() => clearInterval(stutter));
  await sleep(40);
  assert.equal(sectionOf(world, 0, 'calls.expected'), lines(...group('d 1', 'd 2', 'd 3', 'd 4')));
});

test('files that are sorted by their random names become a group', (t) => {
  const script = 'cd "$RNT_TMP"; : >a; for n in 1 2 3; do echo $n >"$(mktemp part.XXXXXXXX)"; done; : >z';
  const world = cases(t, [`${script}\n-- files.expected --`]);
  world.ok('rnt --update s; for n in 1 2 3 4; do rnt s || exit; done');
  assert.match(
    sectionOf(world, 0, 'files.expected'),
    /^.*\/a 644\n\{ \(unordered\)\n(?:.*\n){6}\} \(unordered\)\n.*\/z 644\n$/,
  );
});

test('a value of a known kind becomes a placeholder, and is listed', (t) => {
  const scripts = {
    'echo "pid $$, job$$ [ok]*"': 'pid <pid:1>, job<pid:1> [ok]*',
    'mktemp "$RNT_TMP/build.XXXXXXXX"': '$RNT_TMP/build.<tmp:1>',
    'date +"at %T"': 'at <time:any>',
    'echo "sum $(echo $$ | { sha1sum || shasum; } 2>/dev/null | cut -c 1-40)"': 'sum <hex:1>',
    'echo "took 0.$$s"': 'took <duration:any>',
  };
  const world = cases(
    t,
    Object.keys(scripts).map((script) => `echo same; ${script}`),
  );
  const { cases: results } = report(world, '-j 2 --update s');
  Object.values(scripts).forEach((glob, at) => {
    assert.equal(sectionOf(world, at, 'out.expected'), lines('same', glob));
    assert.deepEqual(results[`${at}-a`].remarks, [`  varies in out.expected: ${glob}`]);
  });
  assert.equal(report(world, '-j 2 s').outcomes, '.....');
});

test('a pid takes nothing but digits, with any padding', (t) => {
  const world = cases(t, ['fake -c rm; . ../../script\n-- calls.expected --']);
  const outcome = (script) => (world.write({ script }), report(world, 's').outcomes);
  const right = 'rm -rf "/srv/$$"; printf "%12d|%12d files\\n" $(sh -c "echo \\$\\$") $$';
  world.write({ script: right });
  world.ok('rnt --update s');
  const changes = [
    ['', ''],
    ['$(sh -c "echo \\$\\$")', '12345678901'],
    ['$$"', '$$" /data'],
    ['$$"', '$$/.."'],
    [' files', ' lost files'],
  ];
  assert.equal(changes.map(([from, to]) => outcome(right.replace(from, () => to))).join(''), '..FFF');
});

test('an archive on stdin holds the time, and a secret or an unchecked call gets a note', (t) => {
  const world = cases(t, [
    'fake -c --stdin up; cd "$RNT_TMP"; echo a >f; tar -cf - f | up',
    'fake m; m; echo "$MY_TOKEN"',
  ]);
  const { out } = world.sh('rnt --update s', { MY_TOKEN: 'hunter2xyz' });
  assert.match(out, /calls.expected leaves this content unchecked/);
  assert.equal(sectionOf(world, 0, 'calls.expected'), 'up\n  stdin (any content)\n');
  assert.match(out, /holds the value of your MY_TOKEN;.*\n.*the calls are not checked/);
  assert.doesNotMatch(out, /hunter/);
});

test('if anything else varies, nothing is written, and the runs and the likely cause are shown', (t) => {
  const count = 'n=$RNT_SHARED/${RNT_CASE##*/}; echo >>"$n"';
  const isFirst = '[ "$(wc -l <"$n")" -eq 1 ]';
  const scripts = {
    [`echo new; ${isFirst} || echo again`]:
      /number of lines varies in out\n--- .*run 1.*\n.*run 3.*\n.*\n new\n\+again\nlikely cause: .*leftovers/,
    [`${isFirst} && echo ok || echo failed`]: /run 1: ok\n {2}run 2: failed\n {2}run 3: failed\n.*leftovers/,
    [`${isFirst} && echo changed=3 failed=0 || echo changed=0 failed=1`]: /only the first run differs/,
    [`${isFirst} && echo timeout 30s || echo timeout 60s`]: /only the first run differs/,
    'echo "try $(($(wc -l <"$n")))"': /it counts the runs/,
    'echo port $(od -An -N4 -tu4 /dev/urandom)': /likely cause: it is random/,
    [`echo new; ${isFirst}`]: /the exit status varies/,
    [`${isFirst} && printf 'a\\nb\\n' || printf 'b\\na\\n'`]: /the order of the lines varies in out/,
    [`fake --times 1 a; echo new; ${isFirst} && a; :`]: /when the case ran again, .*received 0/,
    'fake --out data a; fake b; bash -o pipefail -c "a | b" 2>/dev/null && echo fine; echo new':
      /give that rule --stdin/,
    [`echo new; ${isFirst} || echo x >more.actual`]: /only some runs write more.actual/,
  };
  const world = cases(
    t,
    Object.keys(scripts).map((script) => `${count}; ${script}`),
  );
  const before = world.ok('cat s/*.rnt');
  const { cases: results } = report(world, '-j 2 --update s');
  Object.values(scripts).forEach((said, at) => {
    const { outcome, problems, remarks, updates } = results[`${at}-a`];
    assert.match(problems.join(''), said);
    assert.deepEqual(
      [outcome, updates, remarks],
      ['fail', [], [`nothing was written for s/${at}-a.rnt: its runs differ`]],
    );
  });
  assert.equal(world.ok('cat s/*.rnt'), before);
});

test('a line with the date, the host or the user gets a note', (t) => {
  const world = cases(t, ['date +backup-%Y%m%d.tar; echo "on $(uname -n)"; echo "by $(id -un)"; echo plain']);
  const notes = report(world, '--update s').cases['0-a'].remarks.map((line) => line.split(' holds ')[1]);
  assert.match(notes[0], /^today's date: backup-\d{8}\.tar$/);
  assert.ok(notes.includes(`this host's name: on ${os.hostname()}`), notes.join());
  const { username } = os.userInfo();
  assert.equal(notes.includes(`your user's name: by ${username}`), username !== 'root');
  assert.ok(!notes.join().includes('plain'));
});

test('a slip in the case itself is not blessed in silence', (t) => {
  const { remarks } = report(cases(t, ['fake --stdni nosuch; nosuch']), '--update s').cases['0-a'];
  assert.match(remarks.join('\n'), /holds an error in a fake line: .*\n.*holds a command that was not found/);
});

test('a case for which nothing was written says why', (t) => {
  const causes = {
    'echo a; echo why >"$RNT_SKIP"': 'it was skipped',
    'echo a\n-- out.contains --\nb': 'out.contains does not hold',
    'echo a; fake --times 1 m': 'it failed for more than its outputs: fake: verify: m',
    'uname\n-- rnt.options --\n--sandbox': 'it failed for more than its outputs: sandbox: stopped uname',
  };
  const { out } = cases(t, Object.keys(causes)).sh('rnt --update s');
  Object.values(causes).forEach((cause, at) =>
    assert.ok(out.includes(`nothing was written for s/${at}-a.rnt: ${cause}`), out),
  );
});

test("the runs that check an update do not count for the suite's --times, nor meet the first run's server", (t) => {
  const server = sh`p=$(cat "$RNT_SHARED/pid" 2>/dev/null) && ps -o stat= -p "$p" | grep -q '[RS]' && echo in use
    sleep 99 >/dev/null 2>&1 & echo $! >"$RNT_SHARED/pid"; echo started`;
  const world = cases(t, ['m; echo $$', server], { 's/rnt.before': 'fake --times 1 m' });
  assert.equal(report(world, '--update --timeout 20 s').outcomes, '..');
  assert.equal(sectionOf(world, 1, 'out.expected'), 'started\n');
});

test('a stopped command comes first, as lines that make the case pass', (t) => {
  const script = sh`set -e; fake m 1; fake m 2; uname -s "$RNT_TMP/a b" "it's" '$x' '' "$RNT_SUITE/../z"; m 1; m 2`;
  const world = cases(t, [script], { 's/rnt.options': '--strict\n--sandbox\n' });
  const { out } = world.sh('rnt s');
  const [, rule] = /^FAIL .*\n\nsandbox: stopped uname: .*\n {2}(fake uname .*)\n/m.exec(out);
  assert.match(out, /strict: the script seems to have ended early.* 2 rules: m 1; m 2\n/);
  assert.doesNotMatch(out, /remove it/);
  world.write({ 's/0-a.rnt': `-- cmd --\n${rule}\n${script}\n` });
  world.ok('rnt s');
});

test('a pid becomes a placeholder as a whole, and the text around it stays', (t) => {
  const world = cases(t, [`${FAKES}; a 8080:$$ x$$y $$:8080; echo $$ | cat -; date +%y%m%d\n-- calls.expected --`]);
  const { remarks } = report(world, '--update s').cases['0-a'];
  assert.equal(sectionOf(world, 0, 'calls.expected'), 'a 8080:<pid:1> x<pid:1>y <pid:1>:8080\n');
  assert.match(remarks.join('\n'), /holds today's date/);
});

test('a pid varies under --isolate too, where each run would get the same', needs('namespaces'), (t) => {
  const world = cases(t, ['sh -c "echo f.\\$\\$"'], { 's/rnt.options': '--isolate\n' });
  world.ok('rnt --update s');
  assert.equal(sectionOf(world, 0, 'out.expected'), 'f.<pid:1>\n');
});

test('--update keeps the order inside a group whose race has gone', (t) => {
  const old = lines(...group(...inOrder('a', 'b 1', 'c'), 'h'));
  const world = cases(t, [`${FAKES}\na; b 2; c; h\n-- calls.expected --\n${old}`.trimEnd()]);
  world.ok('rnt --update s');
  assert.equal(sectionOf(world, 0, 'calls.expected'), old.replace('b 1', 'b 2'));
});

test('--update leaves no race of which "... (lines)" hides one side', (t) => {
  const world = cases(t, [
    `${FAKES}; a | b; echo new\n-- calls.expected --\n... (lines)\nb`,
    `${FAKES}; a | b; echo new\n-- calls.expected --\n... (lines)\nb\n... (lines)`,
  ]);
  const got = [
    report(world, '--update s').outcomes,
    ...['calls', 'out'].map((name) => sectionOf(world, 0, `${name}.expected`)),
  ];
  // If b came first in every run, the gap hides neither call, and both get their group.
  const grouped = ['..', lines('... (lines)', ...group('a', 'b')), 'new\n'];
  assert.deepEqual(got, got[0] === '..' ? grouped : ['F.', lines('... (lines)', 'b'), undefined]);
});

test('a call after a short sleep can overtake too', ON_LINUX, (t) => {
  const world = cases(t, [`${FAKES}\n(sleep .2; a) & b; wait; c\n-- calls.expected --`]);
  world.ok('rnt --update s');
  assert.equal(sectionOf(world, 0, 'calls.expected'), lines(...group('a', 'b'), 'c'));
});

test('--update drops no detail that a rule does not keep, and names a digest that checks nothing', (t) => {
  const world = cases(t, [
    'fake a; PW=s a\n-- calls.expected --\na\n  env PW=s',
    'fake --stdin a; { echo $$; seq 5000; } | a',
  ]);
  const { out } = world.sh('rnt --update s');
  assert.match(out, /give the rule --env PW, or remove that line/);
  assert.equal(sectionOf(world, 0, 'calls.expected'), 'a\n  env PW=s\n');
  assert.match(out, /leaves this content unchecked/);
});
