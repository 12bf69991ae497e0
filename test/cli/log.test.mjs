import assert from 'node:assert/strict';
import { bothWays, lines, sh } from '../support/ways.mjs';
import { until } from '../support/world.mjs';

const CALLS = sh`fake -c git commit; fake -c --times 1 ip; git commit -m 'a b'; ip 'HEAD~1' '~' a=b; git push 2>/dev/null || true;`;

bothWays({
  '--details shows what a rule has kept, and a large or binary input by its digest': [
    sh`fake -c --stdin --env A --env B --cwd m; fake n; fake --then --cwd n; cd /; printf 'a\033\nb' | A='x y' m 1; n
       cd "$HOME"; fake -c --stdin m; m 2 </dev/null; printf '\0' | m 3; seq 300000 | m 4; fake log --details`,
    lines(
      ...[
        'm 1',
        '  cwd /',
        '  env A=x y',
        '  env B is unset',
        '  +a\\033 (escaped)',
        '  +b',
        '  \\ no newline',
        'n',
        '  cwd /',
      ],
      ...['m 2', '  stdin (empty)', 'm 3', '  stdin (1 bytes, sha256 6e340b9cffb37a98)'],
      ...['m 4', '  stdin (1988895 bytes, sha256 a036031249164ec8)'],
    ),
  ],
  'the log is narrowed by prefix and by mismatch, and counted': [
    `${CALLS} fake log; fake log git commit -m; fake log --mismatches; fake log --count git; fake log git --count`,
    lines(
      "git commit -m 'a b'",
      "ip HEAD~1 '~' a=b",
      'git push # mismatch',
      "git commit -m 'a b'",
      'git push # mismatch',
      2,
      'fake: note: --count was taken as an ARG; options go before CMD',
    ),
  ],
  'a name that is neither faked nor in the log gets its 0, and a warning': [
    sh`fake touch; fake gone; gone; rm -r "$FAKE_BINDIR/gone" "$FAKE_BINDIR/.gone"; fake log --count touch; fake log --count gone x
       fake log --count tuoch 2>/dev/null; echo $?; fake log tuoch`,
    lines(0, 0, 0, 0, 'fake: warning: tuoch is not faked, so its calls are not logged'),
  ],
  'a call whose patterns cannot be tried is an error of its own, and no mismatch': [
    sh`fake --regex m '.*'; printf '#!/bin/sh\nexit 1\n' >broken; chmod +x broken; FAKE_BROKER=/none FAKE_NODE=$PWD/broken m x; echo $?
       m y; fake log; fake log --count --mismatches; fake --verify; echo $?`,
    lines(
      'fake: error: cannot match the patterns of m: that needs a broker, or fake and Node',
      100,
      'm x # error: its patterns could not be tried',
      'm y',
      0,
      'fake: verify: m x # error: its patterns could not be tried',
      1,
    ),
  ],
  'a log that is a named pipe is an error, and no hang': [
    sh`fake m; mkfifo "$FAKE_BINDIR/.fake-rnt.log"; fake --verify`,
    lines('fake: error: TOP/bin/.fake-rnt.log is a named pipe, not a file'),
  ],
  '--json gives one object a call': (world) => {
    const [{ pid, time, ...first }, , last] = world
      .ok(`export RNT_CASE=/suite/1-x; ${CALLS} fake log --json`)
      .trim()
      .split('\n')
      .map(JSON.parse);
    assert.deepEqual(first, {
      command: 'git',
      args: ['commit', '-m', 'a b'],
      cwd: world.dir,
      matched: true,
      rule: 'git commit [...]',
      case: '1-x',
    });
    assert.ok(pid > 0);
    assert.equal(Date.parse(time) > 0, world.sh('fake serve --status').status === 0);
    assert.deepEqual([last.matched, last.rule], [false, null]);
  },
  '--clear forgets calls, but not how often a rule was called': [
    `${CALLS} fake log --clear --mismatches; fake log --clear ip; fake log; fake log --clear; fake log --count; fake --verify; fake --list`,
    lines("git commit -m 'a b'", 0, 'git commit [...] # 1 call', 'ip [...] # 1 call, expects 1 call'),
  ],
  '--follow prints calls as they come, across a clear': async (world) => {
    const follower = world.start('exec fake log --follow');
    world.ok('fake -c m; m 1');
    await until('the first call shows', () => follower.out === 'm 1\n');
    world.ok('fake log --clear; m 2');
    await until('the second call shows', () => follower.out === 'm 1\nm 2\n');
  },
  'the whole records of a log that was cut off still read': [
    sh`fake -c m; m 1; m 22222; log=$FAKE_BINDIR/.fake-rnt.log; head -c $(($(wc -c <"$log") - 3)) "$log" >cut; cat cut >"$log"
       fake log; m 3; fake log; fake --verify`,
    lines(
      'm 1',
      'fake: warning: skipped 1 damaged record in the log',
      'm 1',
      'm 3',
      'fake: warning: skipped 1 damaged record in the log',
      'fake: verify: the log has 1 damaged record, so calls may be missing',
    ),
  ],
  'only its owner can read the log, whatever the umask': [
    sh`umask 0; fake -c m; m 'a
b'; ls -ld "$FAKE_BINDIR"/.fake-rnt.* | cut -c 1-10`,
    lines('drwx------', '-rw-------'),
  ],
  'a long log comes whole, and a reader may leave early': [
    sh`fake -c m; m "$(printf %0500d 0)"; log=$FAKE_BINDIR/.fake-rnt.log
       for n in 1 2 3 4 5 6 7 8 9 10 11; do cat "$log" "$log" >twice; cat twice >"$log"; case $n in 5|11) fake log | wc -l | xargs; esac; done
       fake log | head -n 1 | cut -c 1-3`,
    lines(32, 2048, 'm 0'),
  ],
});
