import assert from 'node:assert/strict';
import { bothWays, lines, sh } from '../support/ways.mjs';

bothWays({
  'globs and regexes match whole arguments': [
    sh`fake --glob -x 1 m '/tmp/*.[ch]' '?'; fake --regex -cx 2 m 'v[[:digit:]]+|x\-y'; exec 2>/dev/null
       m /tmp/a/b.c 😀; echo $?; m /tmp/a.cc x; echo $?; m v12 more; echo $?; m x-y; echo $?; m v12x; echo $?`,
    lines(1, 100, 2, 2, 100),
  ],
  '--contains gives each of its arguments one of the call': [
    sh`fake --contains -x 1 m -v -v; fake --contains --glob -x 2 m 'a*' 'ab'; exec 2>/dev/null
       m x -v y -v; echo $?; m -v x; echo $?; m ab x ac; echo $?; m ab; echo $?`,
    lines(1, 100, 2, 100),
  ],
  'precedence is exact, full pattern, most arguments, literal, newest': [
    sh`fake --out exact m a b; fake --glob --out older m '?' b; fake --regex --out newer m '.' b
       fake -c --out prefix m a b; fake --glob -c --out globbed m a '?'; fake --contains --out three m c b a; fake --contains --out one m a
       m a b; m z b; m a b z; m a c z; m a b c; m z z a; fake --glob --out again m '?' b; m z b; fake -w m z b`,
    lines(
      'exact',
      'newer',
      'prefix',
      'globbed',
      'three',
      'one',
      'again',
      'TOP/bin/.m/.patterns/glob/2-/7S======-C8======/impl',
    ),
  ],
  'a pattern that backtracks still gets the right answer, or a clear error': [
    sh`long=$(printf %040d 0); fake --regex m '(0+)+'; fake -c --out other m; m $long.
       fake --regex n '(0+)+\1'; n $long. 2>&1 | head -n 1`,
    lines('other', sh`fake: error: a pattern is too slow for this call: n '(0+)+\1' (regex)`),
  ],
  'answers come on both streams, from text and from files as they were': [
    sh`echo one >file; fake --out-file file --err two -x 3 m; echo changed >file; m 2>err; echo $?; cat err
       seq 9000 >big; echo piped | fake --out-file /dev/stdin --err-file big m; echo changed >big; m 2>&1 | sed -n '1p;$p'`,
    lines('one', 3, 'two', 'piped', 9000),
  ],
  'thousands of --out options are one answer': [
    sh`fake $(seq 8000 | sed 's/^/--out /') m; m >got; seq 8000 | cmp - got && echo same`,
    lines('same'),
  ],
  'the short options have long names, which errors repeat': [
    sh`echo 'echo "body $1"' | fake --body --prefix --exit 3 --verbose m; m a; echo $?; echo out | fake --out-stdin o; echo err | fake --err-stdin e; o; e
       fake --pass-through basename a/b; basename a/b; fake --which o; fake --exit=x m; fake --body --pass-through m 2>&1 | head -n 1`,
    lines(
      'm a',
      'body a',
      3,
      'out',
      'err',
      'b',
      'TOP/bin/.o/0-/impl',
      'fake: error: --exit wants a status from 0 to 255, got "x"',
      'fake: error: --pass-through cannot be used with --body',
    ),
  ],
  '--without hides real commands and fakes, and nothing else, not even a later fake': [
    sh`fake --out faked git; fake --out kept m; all=$PATH; PATH=$(fake --without git,basename no-such); PATH=$(fake --without m)
       for name in git basename m; do command -v $name || echo "no $name"; done; dirname a/b
       echo 'dirname c/d' | fake -b dirname a/b; hash -r; dirname a/b; fake m; command -v m || echo 'still no m'; PATH=$all; git; fake log`,
    lines('no git', 'no basename', 'no m', 'a', 'c', 'still no m', 'faked', 'dirname a/b', 'git'),
  ],
  '--then goes on from the calls already made, and defining again starts over': [
    sh`fake -cx 7 curl; fake -c --then --out ok curl; curl; echo $?; curl; curl
       fake --out a m; m; fake --then --out b m; m; m; echo 'echo c' | fake -b --then m; m; fake --out a m; fake --then --out b m; m`,
    lines(7, 'ok', 'ok', 'a', 'b', 'b', 'c', 'a'),
  ],
  '--verify is silent when all holds': [
    sh`fake --verify; fake --times 1..2 m; fake --times 0 n; fake --times 1.. o; m; o; o; fake --verify; echo $?`,
    lines(0),
  ],
  '--verify explains each fault, even a mismatch that the script hid': [
    sh`fake --times 2 git push origin main; fake git pull; fake -c --times 0 rm; git push origin main; rm -rf x
       git push origin mian 2>/dev/null || true; fake --verify; echo $?`,
    lines(
      'fake: verify: git push origin main: expected 2 calls, received 1',
      '  git push origin main',
      'fake: verify: rm [...]: expected 0 calls, received 1',
      '  rm -rf x',
      'fake: verify: mismatch: git push origin mian',
      '  nearest rule: git push origin main',
      '  argument 3: expected main, received mian',
      1,
    ),
  ],
  '--list shows rules and counts': (world) => {
    world.ok("fake -c --times 1..3 m 'a b'; fake -c --then m 'a b'; fake --glob n '*'; m 'a b' c");
    assert.equal(
      world.ok('fake --list'),
      lines("m 'a b' [...] # 1 call, expects 1 to 3 calls, 2 steps", "n '*' (glob) # 0 calls"),
    );
    const { impl, ...rule } = JSON.parse(world.ok('fake --list m --json'));
    const times = { min: 1, max: 3 };
    assert.deepEqual(rule, {
      command: 'm',
      args: ['a b'],
      rule: "m 'a b' [...]",
      syntax: 'literal',
      extent: 'prefix',
      steps: 2,
      times,
      calls: 1,
    });
    assert.equal(`${impl}\n`, world.ok("fake -w m 'a b'"));
  },
  '--reset removes fakes and their calls, and nothing that is not ours': [
    sh`mkdir -p "$FAKE_BINDIR/.git/objects"; cd "$FAKE_BINDIR"; echo ref >.git/HEAD; echo mine >git; echo mine >other
       fake -c git; echo : | fake -b --stdin m; fake --glob m '*'; fake --then m; fake m "$(seq 99)"; git a; m </dev/null; m x
       fake --reset m; fake log; fake --list; fake --reset; find . | sort | xargs; cat git`,
    lines('git a', 'git [...] # 1 call', '. ./.git ./.git/HEAD ./.git/objects ./git ./other', 'mine'),
  ],
});
