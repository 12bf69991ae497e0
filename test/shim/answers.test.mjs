import { everyWay, lines, sh } from '../support/ways.mjs';

everyWay({
  'a fake with no options is silent, and -x, -o, -e and -v answer': [
    sh`fake m; fake -x69 m x; echo out | fake -o m o; echo err | fake -ve m e 'a b'
       m; echo $?; m x; echo $?; m o 2>/dev/null; m e 'a b' >/dev/null`,
    lines(0, 69, 'out', 'm e a b', 'err'),
  ],
  'output is kept byte for byte, and never run': [
    sh`printf '%s\nEOF\necho $(echo ran) %%d \\n\000\377\001\177\201' -n >want; fake -o m <want; m | cmp - want && echo same`,
    lines('same'),
  ],
  'an exact rule wins, then the longest prefix, and a definition replaces the last': [
    sh`fake -cx 1 m; fake -cx 2 m 1 2; fake -cx 10 m 1 2 3 4 5 6 7 8 9 10; fake -x 3 m 1 2; fake -x 4 m 1 2
       for args in '' '1 2' '1 2 3' '1 2 3 4 5 6 7 8 9 10 11' '1 22'; do m $args; echo $?; done`,
    lines(1, 4, 2, 10, 1),
  ],
  'a mismatch lists the backends in the order of their paths': [
    sh`fake -c ls x y z; fake ls bar baz; fake ls foo; fake -c ls '' 'a\n:'; ls bar; echo $?; fake log`,
    lines(
      'fake: error: argv mismatch',
      'fake: expected: ls foo',
      'fake: expected: ls  a\\n: [...]',
      'fake: expected: ls bar baz',
      'fake: expected: ls x y z [...]',
      'fake: received: ls bar',
      100,
      'ls bar # mismatch',
    ),
  ],
  'arguments that only look alike are different rules': [
    sh`fake -x 1 m 'a b'; fake -x 2 m a b; fake -x 3 m a/b; fake -x 4 m a%b; fake -cx 5 m ''; fake -x 6 m 'a b' c; fake -x 7 m a 'b c'
       exec 2>/dev/null
       m 'a b'; echo $?; m a b; echo $?; m a/b; echo $?; m a%b; echo $?; m '' x; echo $?; m 'a b' c; echo $?; m a 'b c'; echo $?; m x; echo $?`,
    lines(1, 2, 3, 4, 5, 6, 7, 100),
  ],
  'a mismatch that looks like a rule says where the arguments part': [
    sh`fake ps 'a b' c; fake ps x y; ps a 'b c'; ps 'x y' 2>&1 | tail -n 1; ps z 2>&1 | tail -n 1`,
    lines(
      'fake: error: argv mismatch',
      'fake: expected: ps a b c',
      'fake: expected: ps x y',
      'fake: received: ps a b c',
      "fake: note: the arguments are split differently: expected ps 'a b' 'c', received ps 'a' 'b c'",
      "fake: note: the arguments are split differently: expected ps 'x' 'y', received ps 'x y'",
      'fake: received: ps z',
    ),
  ],
  'an argument that is a bracket, or has one beside a byte that is not UTF-8, is exact': [
    sh`for arg in ']' '!' "$(printf 'a]\377')" "$(printf '\377\n[')"; do fake --out yes m "$arg"; m "$arg"; done; fake log`,
    lines('yes', 'yes', 'yes', 'yes', 'm ]', "m '!'", sh`m $'a]\377'`, sh`m $'\377\n['`),
  ],
  'odd arguments are matched literally, logged whole and never run': [
    sh`set -- -n -e 'a|b' 'S[*].x' '' "it's" '"' '$(touch ran)' 'back\slash' 'two
lines
' "$(printf '\033[31m\036\037')"
       fake --out yes m "$@"; m "$@"; fake log; ls`,
    lines(
      'yes',
      sh`m -n -e 'a|b' 'S[*].x' '' 'it'\''s' '"' '$(touch ran)' 'back\slash' $'two\nlines\n' $'\033[31m\036\037'`,
    ),
  ],
  'bytes that are not UTF-8 survive in arguments, outputs and cwd, in any locale': [
    sh`bad=$(printf '\377\303\001\201'); mkdir "$bad"; cd "$bad"; fake --out "$bad" m "$bad" é; fake -x 9 m "$(printf '\376\303\001\201')" é
       LC_ALL=C m "$bad" é; LC_ALL=C.UTF-8 m "$bad" é; fake log --json | sed 's/,"matched.*//;1d'`,
    lines(
      '\xff\xc3\x01\x81',
      '\xff\xc3\x01\x81',
      '{"command":"m","args":["\\udcff\\udcc3\\u0001\\udc81","\xc3\xa9"],"cwd":"TOP/work/\\udcff\\udcc3\\u0001\\udc81"',
    ),
  ],
  'a 100 kB argument and 5,000 arguments work': [
    sh`big=$(printf %100000s x); many=$(seq 5000); fake -x 1 m "$big"; fake -cx 2 m $many
       m "$big"; echo $?; m $many more; echo $?; m "$big." 2>/dev/null; echo $?; fake log | awk '{ print NF, length }'`,
    lines(1, 2, 100, '3 100004', '5002 23899', '5 100016'),
  ],
  'commands may have odd names': [
    sh`for name in python3.9 a-b g++ '[' 'my tool' __proto__ log -x "it's"; do fake --out "$name" -- "$name"; "$FAKE_BINDIR/$name"; done; fake log | tail -n 6`,
    lines(
      'python3.9',
      'a-b',
      'g++',
      '[',
      'my tool',
      '__proto__',
      'log',
      '-x',
      "it's",
      '[',
      "'my tool'",
      '__proto__',
      'log',
      '-x',
      sh`'it'\''s'`,
    ),
  ],
  'deleting by hand is seen at the next call and the next definition': [
    sh`exec 2>/dev/null; fake -cx 1 m; fake -x 2 m a; m a; echo $?
       rm -r "$FAKE_BINDIR/.m/1-"; m a; echo $?
       rm -r "$FAKE_BINDIR/.m"; m a; echo $?
       fake -x 3 m b; m a; echo $?; m b; echo $?
       rm -r "$FAKE_BINDIR"; fake -x 4 m a; m a; echo $?; m b; echo $?; fake log --count`,
    lines(2, 1, 100, 100, 3, 4, 100, 2),
  ],
  'an impl or a body that is edited by hand answers, and an impl runs by itself': [
    sh`echo 'echo old' | fake -b m; impl=$(fake -w m); "$impl"
       echo 'echo new' >new; chmod +x new; mv new "$(dirname "$impl")/body"; m
       printf '#!/bin/sh\necho "mine $ARGV0"\n' >"$impl"; m; fake log --count`,
    lines('old', 'new', 'mine m', 3),
  ],
  'a bindir that is moved answers from its new place': [
    sh`fake --out hi m; fake --glob --out there m '*'; mv "$FAKE_BINDIR" moved; moved/m; ./moved//m x; FAKE_BINDIR=moved fake log`,
    lines('hi', 'there', 'm', 'm x'),
  ],
  'our tools never meet a fake': [
    sh`for name in node sh env cat rm mkdir printf mkfifo dirname readlink sort od sleep tee ps; do fake -cx 9 $name; done
       echo piped | fake -o --stdin --delay 0.01 m é; fake --glob --out glob m 'g*'; m é </dev/null; m go; m 'a
b' 2>/dev/null; fake serve -- fake --list m; fake log`,
    lines(
      'piped',
      'glob',
      "m 'g*' (glob) # 1 call",
      'm \xc3\xa9 # 1 call',
      'm \xc3\xa9',
      'm go',
      sh`m $'a\nb' # mismatch`,
    ),
  ],
  'a call and a definition leave $TMPDIR empty': [
    sh`seq 20000 | fake -o m; m | tail -n 1; ls -A "$TMPDIR"`,
    lines(20000),
  ],
});
