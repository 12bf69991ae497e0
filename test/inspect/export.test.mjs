import assert from 'node:assert/strict';
import { bothWays, everyWay, lines, sh } from '../support/ways.mjs';
import { needs, until } from '../support/world.mjs';

const PRINTER = '#!/bin/sh\nprintf -- "$1"; printf -- "$2" >&2; exit "$3"\n';

everyWay({
  'a replay gives the recorded bytes and statuses': (world) => {
    world.write({
      'real/m': PRINTER,
      calls: sh`m 'text\n\n' "it's\n" 0; m '-\000\377%%\\\\' 'no newline' 3; m '' '\033[0m\r\n' 0; m '%40000s\n' '' 1; m '' '' 0 "$(printf 'a\n\377\nb')" '$x
'; echo $?`,
    });
    const recorded = world.sh('PATH=$PATH:$PWD/real; fake --record m; sh calls; fake --export >script; fake --reset');
    assert.ok(recorded.out.startsWith('text\n\n-\0\xff%\\'), recorded.err);
    assert.deepEqual(world.sh(`"$FAKE_SHELL" -euc '. ./script'; sh calls; fake --verify`), recorded);
  },
});

bothWays({
  'a script that uses the real git runs the same with git gone': (world, t) => {
    if (needs('git').skip) return t.skip(needs('git').skip);
    world.write({
      script: sh`git status --short; git add .; git status --short; git -c user.name=t -c user.email=t@example.com commit -m 'first one'
        git log --format=%H; git ls-files -z; git nonsense; echo "status $?"`,
      'repo/file': 'text\n',
    });
    world.ok('git init -q -b main repo; fake --record git');
    const real = world.sh('cd repo; /bin/sh ../script');
    assert.match(real.out, /^\?\? file\nA {2}file\n.*\n[0-9a-f]{40}\nfile\0status 1\n$/s);
    const script = world.ok(
      'fake --export | tee replay; fake --reset; rm -r repo; mkdir tools; ln -s "$(command -v fake)" "$(command -v node)" tools',
    );
    assert.ok(script.includes("fake --then --out 'A  file' git status --short\n"), script);
    assert.deepEqual(world.sh('PATH=$FAKE_BINDIR:$PWD/tools; ! command -v git && . ./replay && /bin/sh script'), real);
  },
  '--redact keeps a value out of the script, given at either end': [
    sh`export A=first-secret B='second "secret"'; fake --record --redact A basename; basename "x$A"y >/dev/null; basename -z "$B" >/dev/null
       A= fake --export --redact B >script; grep -c secret script; fake --reset
       A=1 B=2; . ./script; basename x1y; basename -z 2 | tr '\0' '\n'; (unset A; . ./script) 2>&1 | sed 's/.*A:/A:/'`,
    lines(0, 'x1y', 2, 'A: was redacted from this recording; set it'),
  ],
  'an export is refused while a secret is unknown': [
    sh`TOKEN=s3cret; fake --record --redact TOKEN basename; basename $TOKEN >/dev/null; fake --export; echo $?
       export TOKEN; fake --export | grep -c s3cret`,
    /^fake: error: --redact TOKEN: the variable was not exported.*\n102\n0\n$/,
  ],
  "one command's secret stays out of another's export, which asks only for what it uses": [
    sh`export A=first-secret B=second-secret C=unused; fake --record --redact A --redact C basename; fake --record --redact B uname; fake --record dirname
       basename x >/dev/null; dirname $A/$B/y >/dev/null; A= fake --export dirname | sed 1d`,
    lines(
      ': "${A:?was redacted from this recording; set it}"',
      ': "${B:?was redacted from this recording; set it}"',
      `fake --out "\${A}"'/'"\${B}" dirname "\${A}"'/'"\${B}"'/y'`,
    ),
  ],
  'a replay expands nothing, and reads its input if the recording did': (world, t) => {
    if (needs('bash').skip) return t.skip(needs('bash').skip);
    const calls = `basename 'D=~/x'; basename 'P=a:~/y'; seq 100000 | wc -l | xargs`;
    world.write({ calls, replay: `set -eo pipefail; . ./script; ${calls}` });
    const recorded = world.ok(
      'fake --record basename; fake --record --stdin wc; sh calls; fake --export >script; fake --reset',
    );
    assert.deepEqual([recorded, world.ok('bash replay')], Array(2).fill(lines('x', 'y', 100000)));
  },
  '--record with -t lets the real command meet the fakes': [
    sh`fake --out faked other; fake -t --record xargs; echo | xargs other; fake --export | tail -n 1`,
    lines('faked', 'fake --out faked xargs other'),
  ],
  'a log with a damaged record is not exported as if it were whole': (world) => {
    world.ok('fake --record basename; basename a; echo junk >>"$FAKE_BINDIR/.fake-rnt.log"; basename b');
    const { status, out, err } = world.sh('fake --export');
    assert.deepEqual([status, out], [102, '']);
    assert.match(err, /1 damaged record/);
  },
  'a recorded call streams, and cannot be exported until it ends': async (world) => {
    world.ok('fake --record cat');
    const call = world.start('exec cat');
    call.stdin.write('early\n');
    await until('the output comes before the end', () => call.out === 'early\n');
    assert.match(world.sh('fake --export').err, /has not finished/);
    call.stdin.end();
    await call.ended;
    assert.match(world.ok('fake --export'), /^fake --out early cat$/m);
  },
});

const TWO = 'export TOKEN=first1; fake --record --redact TOKEN basename; fake --record dirname';
const LEAKS = {
  'its command is reset': `${TWO}; basename a; dirname first1/x; fake --reset basename`,
  'only another command got that value': `${TWO}; TOKEN=second2 dirname second2/x; basename a`,
  "its command's calls are cleared": `${TWO}; TOKEN=second2; basename a; dirname second2/x; TOKEN=first1; fake log --clear basename`,
  'it is quoted as by set -x': `${TWO}; TOKEN="a'second2"; basename "a'\\''second2"`,
  'its last newline was stripped': `${TWO}; TOKEN='second2\n'; basename second2`,
};
for (const [name, script] of Object.entries(LEAKS))
  bothWays({
    [`a secret stays out of the script when ${name}`]: (world) => {
      const replay = world.ok(`{ ${script}; } >/dev/null; fake --export`);
      assert.match(replay, /"\$\{TOKEN\}"/);
      assert.doesNotMatch(replay, /first1|second2/);
    },
  });
