import assert from 'node:assert/strict';
import { bothWays, lines, sh } from '../support/ways.mjs';
import { until } from '../support/world.mjs';

bothWays({
  "backends lie where the original's do": [
    sh`fake echo hello world; fake -c echo; printf 'no newline' | fake -b echo ''; cd "$FAKE_BINDIR"; ls -A
       find .echo -type f -perm -100 ! -path '*/.*' | LC_ALL=C sort; cat .echo/1-/body`,
    `${lines('.echo', 'echo', '.echo/0+/impl', '.echo/1-/body', '.echo/1-/impl', '.echo/2-/D1IMOR3F-ETNN4R34/impl')}no newline`,
  ],
  '-w spells the bindir as the caller does': [
    'export FAKE_BINDIR=./here; fake m; fake -w m',
    lines('./here/.m/0-/impl'),
  ],
  'the chunk size may change between definitions': [
    sh`fake -x 1 m hello world; export FAKE_BACKEND_CHUNKSIZE=8; fake -x 2 m hello world; m hello world; echo $?; fake -w m hello world; ls "$FAKE_BINDIR/.m/2-"
       for FAKE_BACKEND_CHUNKSIZE in 1 9999; do fake -x 3 m "$(printf %0400d 0)"; m "$(printf %0400d 0)"; echo $?; done; fake -w m; echo $?`,
    lines(2, 'TOP/bin/.m/2-/D1IMOR3F/-ETNN4R3/4/impl', 'D1IMOR3F', 'D1IMOR3F-ETNN4R34', 3, 3, 1),
  ],
  'the backend of another chunk size stays on disk, answers no more, and goes with --reset': [
    sh`other() { FAKE_BACKEND_CHUNKSIZE=3 fake "$@"; }; fake --out old m é; other --out new m é; m é; find "$FAKE_BINDIR/.m/1-" -type f | sed "s|.*/||" | xargs
       m 2>&1 | grep -c expected; rm "$(fake -w m é)"; m é 2>/dev/null; echo $?
       fake --out back m é; m é; other m é; fake --reset; ls -A "$FAKE_BINDIR"`,
    lines('new', 'impl impl', 1, 100, 'back'),
  ],
  'every file name below a bindir is ASCII, as some file systems need': [
    sh`fake --out one m é; fake -c --out two m ü; m é; m ü x; find "$FAKE_BINDIR" | LC_ALL=C grep -c '[^ -~]'`,
    lines('one', 'two', 0),
  ],
  'a umask that denies the owner does not keep a fake from running, nor give others more': [
    sh`umask 177; fake -c rm; echo 'echo body' | fake -b m; seq 9999 | fake -o n; : >victim; rm victim; ls victim; m; n | tail -n 1
       ls -ld "$FAKE_BINDIR" "$FAKE_BINDIR/rm" | cut -c 1-10; FAKE_BINDIR= fake serve -- sh -c 'fake -c --out ran rm; rm victim; umask'`,
    lines('victim', 'body', 9999, 'drwx------', '-rwx------', 'ran', '0177'),
  ],
  'an answer can be read by its owner under any umask, from a pipe or a file': [
    sh`seq 9999 >f; umask 777; seq 9999 | fake -o m; fake -o n <f; ls -l "$FAKE_BINDIR"/.[mn]/0-/.*-out | cut -c 1-10`,
    lines('-rw-------', '-rw-------'),
  ],
  'a piped answer that is cut short is refused, and the old one stays': (world) => {
    const script = sh`fake --out old m; (trap '' XFSZ; ulimit -f 64; seq 99999 2>/dev/null | fake -o m || echo $?) 2>&1 | cat; m`;
    // Node does not pass the trap on, so without a broker a signal ends cat.
    assert.match(
      world.ok(script),
      /^fake: error: cannot copy the answer: (.*file (too large|size).*|cat was stopped)\n102\nold\n$/i,
    );
  },
  "the original's backends are taken in under the caller's umask": [
    sh`at=$FAKE_BINDIR/.m/1-/C4======; mkdir -p "$at"; echo : >"$at/impl"; umask 077; fake m; find "$FAKE_BINDIR/.m/.lookup" -perm -004`,
    '',
  ],
  'a call that has chosen a body runs it, though the rule is then defined again': async (world) => {
    world.ok("echo 'echo old' | fake -b --stdin m");
    const call = world.start('exec m');
    await until(
      'the call waits for its stdin',
      () => world.has('../bin/.fake-rnt.d') && world.ok('ls ../bin/.fake-rnt.d').includes('stdin'),
    );
    world.ok("fake --out new m; echo 'echo newer' | fake -b m");
    call.stdin.end();
    await call.ended;
    assert.equal(call.out + call.err + world.ok('m'), lines('old', 'newer'));
  },
  'an answer whose file was removed is an error, not an empty answer': [
    sh`seq 9999 | fake -ox 3 m; rm "$FAKE_BINDIR"/.m/0-/.*-out; m; echo $?`,
    lines('fake: error: the answer of m is gone', 100),
  ],
  'a directory that the original made keeps its backends': [
    sh`at=$FAKE_BINDIR/.m/2+/D1IMOR3F/-ETNN4R3/4; mkdir -p "$at"; printf '#!/bin/sh\necho "$ARGV0 $*"; exit 5\n' >"$at/impl"; chmod +x "$at/impl"
       fake -w m hello world; fake m new; m hello world again; echo $?; m; fake --list`,
    lines(
      'TOP/bin/.m/2+/D1IMOR3F/-ETNN4R3/4/impl',
      'm hello world again',
      5,
      'fake: error: argv mismatch',
      'fake: expected: m new',
      'fake: expected: m hello world [...]',
      'fake: received: m',
      'm new # 0 calls',
      'm hello world [...] # 1 call',
    ),
  ],
  "files are made under the caller's umask": [
    sh`umask 027; fake m; ls -ld "$FAKE_BINDIR" "$FAKE_BINDIR/m" | cut -c 1-10`,
    lines('drwxr-x---', '-rwxr-x---'),
  ],
  '200 MB go through -o': [
    sh`head -c 200000000 /dev/zero | fake -o m; m | cksum; head -c 200000000 /dev/zero | cksum; ls -A "$FAKE_BINDIR" | xargs`,
    /^(\d+ 200000000\n)\1\.fake-rnt\.log \.m m\n$/,
  ],
  '16 definitions at once, while the command is being called, are all there': (world) => {
    const out = world.ok(sh`echo 'echo steady' | fake -b m; fake --out 0 m steps
      (while [ ! -e done ]; do m; done >answers) & caller=$!; pids=
      for n in $(seq 16); do
        { PATH=$PATH:/$n fake --out $n m $n; fake --then --out $n m steps; echo 'echo steady' | fake -b m; fake --out steady m; } & pids="$pids $!"
      done
      wait $pids; touch done; wait $caller; sort -u answers
      for n in $(seq 16); do m $n; done | xargs; for n in $(seq 17); do m steps; done | sort -n | xargs`);
    const numbers = Array.from({ length: 16 }, (_, index) => index + 1).join(' ');
    assert.equal(out, lines('steady', numbers, `0 ${numbers}`));
  },
  'a full disk gives a clear error, and leaves the old rule': (world, t) => {
    // A small file system of its own, which goes with the namespace.
    const inside = (script) =>
      world.sh(
        `mkdir -p "$FAKE_BINDIR"; unshare -rm sh -ec 'mount -t tmpfs -o size=256k none "$FAKE_BINDIR"; ${script}'`,
      );
    if (inside(':').status !== 0) return t.skip('a file system cannot be mounted here');
    const wrapper = world.sh('fake serve --status').status === 0 ? 'fake serve --' : '';
    world.write({
      script: sh`fake --out old m; m; seq 100000 | fake -o m; cat /dev/zero >"$FAKE_BINDIR/filler" 2>/dev/null
        fake --out new m; echo $?; fake m other; m; rm "$FAKE_BINDIR/filler"; fake --list; ls -A "$FAKE_BINDIR/.m" | xargs`,
    });
    const { out, err } = inside(`${wrapper} sh script`);
    assert.equal(out, lines('old', 102, 'old', 'm # 2 calls', '.index .lookup .rare 0-'));
    assert.match(err, /^(fake: error: .*no space left on device.*\n){3}$/);
  },
  'what a newer release stored is refused, not misread': [
    sh`fake m; m; printf '\036c2\037x\n' >>"$FAKE_BINDIR/.fake-rnt.log"; fake log --count
       echo '# fake-rnt index 2 x' >"$FAKE_BINDIR/.m/.index"; fake m
       printf '#!/bin/sh\n# fake-rnt frontend 2\n' >"$FAKE_BINDIR/n"; fake n`,
    lines(
      'fake: error: a newer fake-rnt wrote this log; upgrade to read it',
      'fake: error: a newer fake-rnt made this fake; upgrade to read it',
      'fake: error: a newer fake-rnt made this fake; upgrade to read it',
    ),
  ],
});
