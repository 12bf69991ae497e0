import assert from 'node:assert/strict';
import { everyWay, lines, sh } from '../support/ways.mjs';
import { isRunning, until } from '../support/world.mjs';

const REAL = sh`mkdir real; printf '#!/bin/sh\necho "real $*"; command -v other || true\n' >real/m; chmod +x real/m; PATH=$PATH:$PWD/real;`;

const killed = (options) => async (world) => {
  world.ok(`echo 'echo $$ >pid; exec sleep 99' | fake ${options} m`);
  const call = world.start('exec m');
  await until('the body sleeps', () => world.has('pid') && world.read('pid'));
  call.kill('SIGTERM');
  const [status, signal] = await call.ended;
  assert.ok(signal === 'SIGTERM' || status === 143, `ended with ${status} ${signal}`);
  assert.equal(isRunning(Number(world.read('pid'))), false);
};

everyWay({
  'a body gets the arguments, stdin, ARGV0 and FAKE_BINDIR, even under env -i': [
    sh`echo 'echo "$ARGV0 $# $1 $FAKE_BINDIR"; cat; exit 3' | fake -cb m; echo in | env -i "$FAKE_BINDIR/m" 'a b' c; echo $?`,
    lines('m 2 a b TOP/bin', 'in', 3),
  ],
  "-x replaces a body's status, and the body still gets stdin": [
    sh`echo 'cat; exit 3' | fake -cbx 69 m; echo in | m; echo $?`,
    lines('in', 69),
  ],
  "a body has the PATH of its command's last definition, less the bindir unless -t": [
    sh`echo 'basename "$@"; other' | fake -cb basename; echo other | fake -tb m; fake --out faked other; basename /a/real 2>/dev/null; m`,
    lines('real', 'faked'),
  ],
  '-p and -t run the real command': [
    sh`${REAL} fake other; fake -p m p; fake -vt m t; m p; m t; fake -p none; none; echo $?`,
    lines('real p', 'm t', 'real t', 'TOP/bin/other', 'fake: error: no real none on PATH to pass the call to', 127),
  ],
  '-p never finds itself, however the bindir is spelled': [
    sh`${REAL} mkdir "it's here"; ln -s "it's here" link
       for FAKE_BINDIR in "it's here" ./link/ "$PWD/link//"; do
         (PATH="$PWD/it's here/:link:$PWD/link:$PATH"; fake -cp m a; m a 1; cd /; m a 2)
       done`,
    lines('real a 1', 'real a 2').repeat(3),
  ],
  'two bindirs that both pass a command through reach the real one': [
    sh`${REAL} PATH=$PWD/two:$PATH; fake -cp m; FAKE_BINDIR=two fake -cp m; m 1; "$FAKE_BINDIR/m" 2; fake log; FAKE_BINDIR=two fake log`,
    lines('real 1', 'real 2', 'm 1', 'm 2', 'm 1', 'm 2'),
  ],
  'a fake leaves stdin alone, and does not wait for it': [
    sh`fake m; seq 3 | while read -r x; do m; echo "$x"; done; mkfifo open; m <>open; echo returned`,
    lines(1, 2, 3, 'returned'),
  ],
  "a body gets the caller's descriptors, umask and pid": [
    sh`body='for fd in 3 6 7 8 9; do echo $fd >&$fd; done; umask'; echo "$body" | fake -b m; echo "$body" | fake -bx 0 m x
       echo 'echo $$' | fake -b m pid; umask 027; m 3>a 6>b 7>c 8>d 9>e; m x 3>>a 6>>b 7>>c 8>>d 9>>e; cat a b c d e | xargs
       m pid >pid & wait; [ "$(cat pid)" = $! ] && echo same`,
    lines('0027', '0027', '3 3 6 6 7 7 8 8 9 9', 'same'),
  ],
  "fake leaves the caller's descriptors to the caller, even if all are in use": [
    sh`echo nine >f; fake --out-file /dev/fd/9 m é 9<f; m é; fake --out-file /dev/fd/9 m ü 3<f 4<f 5<f 6<f 7<f 8<f 9<f; m ü
       fake serve -- sh -c 'echo é >&9' 9>g; cat g
       for name in /dev/fd/4 /proc/self/fd/9 /dev/fd/12; do fake --out-file $name m é; echo $?; done`,
    lines(
      'nine',
      'nine',
      '\xc3\xa9',
      ...['descriptor 4 is not open', 'descriptor 9 is not open', 'no such file or directory'].flatMap((cause) => [
        `fake: error: cannot copy the answer: ${cause}`,
        102,
      ]),
    ),
  ],
  'a record is one write, under stdbuf and with wide characters too': (world, t) => {
    if (world.sh('strace -o /dev/null stdbuf -o0 true').status !== 0) return t.skip('strace or stdbuf cannot run');
    const writes = world.ok(sh`fake -c m; m; wide=$(printf %0400d 0 | sed 's/0/€/g')
      strace -fy -o trace -e trace=write,writev sh -c 'stdbuf -o0 m one; m "$0"' "$wide"; grep -F 'fake-rnt.log>' trace`);
    const sizes = writes.match(/\d+$/gm).map(Number);
    assert.deepEqual(
      [sizes.length, sizes.filter((size) => size >= 1024), world.ok('fake log --count')],
      [2, [], '3\n'],
    );
  },
  "measuring a long record leaves the body's locale alone": [
    sh`echo 'env | grep ^LC_ALL || echo none' | fake -cb m; long=$(printf %0300d 0); m $long; LC_ALL=C.UTF-8 m $long`,
    lines('none', 'LC_ALL=C.UTF-8'),
  ],
  'closed descriptors do no harm': [
    sh`fake -x 4 --out hi m; m <&-; m >&- 2>&-; echo $?; fake -x 5 n <&- >&-; n; echo $?; fake log`,
    lines('hi', 4, 5, 'm', 'm', 'n'),
  ],
  'exported IFS, CDPATH and SHELLOPTS do no harm, and the last two reach the body': [
    sh`printf '#!/usr/bin/awk -f\nBEGIN { for (n in ENVIRON) if (n ~ /_fake|^FAKE_VIA/) print n; print ENVIRON["CDPATH"], (ENVIRON["SHELLOPTS"] ~ /allexport.*errexit.*noclobber.*noglob.*nounset.*xtrace/) }\n' >body
       odd() { env IFS=a/ CDPATH=/usr SHELLOPTS=allexport:errexit:noclobber:noglob:nounset:xtrace "$@"; }
       odd fake -cb m a/b <body; odd m a/b c; fake log`,
    lines('/usr 1', 'm a/b c'),
  ],
  'large output ends as a real program does when its reader leaves': [
    sh`seq 200000 | fake -o m; seq 200000 | fake -ox 3 m x; { m; echo $? >status; } | head -n 1; { m x; echo $? >>status; } | head -n 1; cat status`,
    lines(1, 1, 141, 141),
  ],
  'kill ends a sleeping body': killed('-b'),
  'kill ends a sleeping body whose status -x replaces': killed('-bx 3'),
  '--signal answers, and then dies by the signal': (world) => {
    const { out, signal } = world.sh('fake --out bye --signal term m; exec m');
    assert.deepEqual({ out, signal }, { out: 'bye\n', signal: 'SIGTERM' });
  },
  '--delay holds the answer back, and kill does not wait for it': async (world) => {
    world.ok('fake --delay 99 --out late m');
    const call = world.start('exec m');
    await until('the call is logged', () => world.ok('fake log') === 'm\n');
    call.kill('SIGTERM');
    await call.ended;
    assert.equal(call.out, '');
    assert.equal(world.ok('fake --delay .05 --out late m; m'), 'late\n');
  },
  '--stdin and --env are kept, and the body still gets its stdin': [
    sh`echo 'tr a-z A-Z' | fake -b --stdin --env A --env B m; echo piped | A='x
y' m; fake log --json | sed 's/.*"stdin"/"stdin"/'`,
    lines('PIPED', sh`"stdin":"piped\n","env":{"A":"x\ny","B":null}}`),
  ],
  'concurrent calls each take their own step, and the last one repeats': [
    sh`fake --out 1 m; for n in 2 3 4 5 6; do fake --then --out $n m; done; { for n in 1 2 3 4 5 6 7 8; do m & done; wait; } | sort | xargs`,
    lines('1 2 3 4 5 6 6 6'),
  ],
  '64 callers at once, some with 100 kB of lines, are each answered and logged once': (world) => {
    const out = world.ok(sh`big=$(seq 18000); fake -c --out small m small; fake -c --out big m big
      for n in $(seq 32); do m small $n "$(printf %700s)" >small$n & m big $n "$big" >big$n & done; wait; cat small* big* | uniq -c | xargs`);
    assert.equal(out, '32 small 32 big\n');
    const calls = world.ok('fake log --json').trim().split('\n').map(JSON.parse);
    assert.equal(new Set(calls.map(({ args }) => args.slice(0, 2).join())).size, 64);
    assert.deepEqual(calls.map(({ args }) => args[2].length).sort(), [
      ...Array(32).fill(700),
      ...Array(32).fill(96893),
    ]);
  },
});
