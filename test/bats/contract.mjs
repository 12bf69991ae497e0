import { bash } from './suites.mjs';

// What suites that were written for bats-mock rely on. Each entry is a bats test that must pass.

export const HELPERS = bash`
gives() { local want=$1 text=$2; shift 2; local got status=0; got=$("$@" 2>&1) || status=$?
  [ "$status:$got" = "$want:$text" ] || { echo "$*: $status:$got"; return 1; }; }
fails() { if "$@" 2>/dev/null; then return 1; fi; }
`;

export const BOTH = {
  'the Nth call takes the Nth line, and a body may fail': bash`
    gives 0 '' stub n; stub m 'a : echo one' 'b * : echo "$2"; exit 3'; stub m $'echo any $#\nc : '
    gives 0 one m a; gives 3 'x y' m b 'x y'; gives 0 'any 2' m p q; gives 0 '' m c
    unstub m; [ ! -e "$BATS_MOCK_BINDIR/m" ]; fails unstub m`,
  'a mismatch is silent, uses its line, and fails the plan for good': bash`
    stub m 'a : echo one' 'b : echo two'; gives $MISMATCH '' m b; stub m 'c : :'; gives 0 two m b; m c; fails unstub m
    stub m 'a : :'; m a; unstub m`,
  'too few calls, a call past the end, and an empty plan': bash`
    stub m : :; m; fails unstub m
    stub m false; gives 1 '' m; gives $MISMATCH '' m; fails unstub m
    stub m; unstub m; stub m; gives $MISMATCH '' m; fails unstub m`,
  'the separator is the first, and a missing argument is empty': bash`
    stub m 'a * : echo "x : y"' 'a b : :'; gives 0 'x : y' m a; gives $MISMATCH '' m a`,
  'a body is bash, in the world of its caller': bash`
    stub n 'echo inner'; stub m 'false; [[ $V == v ]] && f && n && cat && pwd && echo fd >&7' :
    f() { echo function; }; export -f f; cd /
    gives 0 $'function\ninner\ninput\n/\nfd' eval 'V=v m <<<input 7>&1'
    gives 0 kept eval '{ m; cat; } <<<kept'; unstub m; unstub n`,
  'the directories are read at each stub, and may be removed': bash`
    BATS_MOCK_TMPDIR=$BATS_TEST_TMPDIR BATS_MOCK_BINDIR="$BATS_TEST_TMPDIR/a b'c"; PATH=$BATS_MOCK_BINDIR:/usr/bin:/bin
    stub m 'echo one' 'echo left'; gives 0 one m; rm -rf "$BATS_TEST_TMPDIR"/*
    stub m 'echo two'; echo mine >"$BATS_MOCK_BINDIR/other"; gives 0 two m; unstub m; [ -f "$BATS_MOCK_BINDIR/other" ]`,
  'the debug variable shows each call': bash`
    export MY_TOOL_STUB_DEBUG=5; stub my-tool :; my-tool seen 5>"$BATS_TEST_TMPDIR/debug"; grep -q seen "$BATS_TEST_TMPDIR/debug"`,
};

export const BUILDKITE = {
  'the stub directory is that of the test': bash`
    [ "$BATS_MOCK_TMPDIR" = "$BATS_TEST_TMPDIR" ]; [ "#{PATH%%:*}" = "$BATS_TEST_TMPDIR/bin" ]`,
  'patterns are bash words, at the time of the call': bash`
    stub m "'a b' \$LATE \$(echo c; false) x{1,2} \$'\n' ~ /* : echo yes" "'*' \\* '' : echo stars" 'a* : :'
    export LATE=late; gives 0 yes m 'a b' late c x1 x2 $'\n' "$HOME" '/*'; gives 0 stars m p q; gives 1 '' m ab`,
  'more arguments are a mismatch, but for an empty line and two colons': bash`
    stub m ': echo none' '::echo "a : $#"' '' 'a : :' ': :'
    gives 0 none m; gives 0 'a : 2' m p q; gives 0 '' m p; gives 1 '' m a b; gives 1 '' m a`,
  'patterns that bash cannot read are a mismatch': bash`
    stub m "'open : echo no" 'a ) : echo no' '#{UNSET:?} : echo no' 'a; b : echo no'
    gives 1 '' m; gives 1 '' m a; gives 1 '' m; gives 1 '' m a; [ "$(fake log --count --mismatches)" = 4 ]; fails unstub m`,
  'unstub of what is not stubbed': bash`
    gives 1 'm is not stubbed' unstub m; gives 0 '' unstub --allow-missing m; stub m :; fails unstub --allow-missing m
    fails type stub_repeated`,
};

export const JASONKARNS = {
  'the stub directory is shared': bash`
    [ "$BATS_MOCK_TMPDIR" = "$BATS_TMPDIR" ]; [ "#{PATH%%:*}" = "$BATS_TMPDIR/bin" ]`,
  'patterns are case patterns, split at blanks': bash`
    stub m 'a*  [0-9]? \* : echo yes' '' '"$V" : echo plain' ': echo any' '\* : :'
    gives 0 yes m abc 1x '*' more; gives 0 plain m '"$V"'; gives 0 any m p; gives 127 '' m x`,
  inspect_args: bash`
    stub m 'inspect_args "$@"; echo .'; gives 0 "a \"b \\\"c\" 'd\"' e&f." m a 'b "c' 'd"' 'e&f'`,
  stub_repeated: bash`
    stub_repeated m 'a : echo first' '* : echo second'; gives 0 second m b; gives 0 first m a; gives 0 first m a; unstub m
    stub m 'a : :' 'b : :'; gives 127 '' m c; m b; unstub m; stub m 'a : :' 'b : :'; m a; fails unstub m
    export N_STUB_NOINDEX=1; stub n 'a : :'; n a; n a; unstub n`,
  'a stub is left': bash`stub left 'echo one' 'echo two'; gives 0 one left`,
  'a stub that was left fails, until it is stubbed again': bash`
    gives 1 '' left; stub left 'echo three'; gives 0 two left; gives 0 three left; unstub left`,
};

/** bats-mock itself fails these. */
export const BEYOND = {
  'calls that overlap each take their own line': bash`
    for i in {1..40}; do stub m "echo $i"; done
    [ "$(for i in {1..40}; do m & done | sort -n)" = "$(seq 40)" ]; unstub m`,
  'env -i, and the tools that the library might use': bash`
    for name in mkdir ln touch rm chmod tr bash node 7z; do stub $name "x : echo $name"; done
    FAKE_BINDIR=/nowhere fake log
    for name in mkdir ln touch rm chmod tr bash node 7z; do gives 0 $name env -i "$BATS_MOCK_BINDIR/$name" x; unstub $name; done`,
  'the options of the suite make no difference, and stay': bash`
    set -ufC; shopt -s failglob; IFS=a; local before=$-; stub cat 'a b : echo "$-"'; export SHELLOPTS
    [[ $(cat a b) == *f*u* ]]; unstub cat; [ "$-" = "$before" ]; set +ufC; shopt -u failglob; unset IFS`,
  'what stood in the stub directory is not harmed': bash`
    mkdir -p "$BATS_MOCK_BINDIR/.m"; echo mine >"$BATS_MOCK_BINDIR/.m/file"; ln -s .m/file "$BATS_MOCK_BINDIR/m"
    stub m; unstub m; gives 0 mine cat "$BATS_MOCK_BINDIR/.m/file"; fails stub ../m; fails stub ''`,
  'a stub and a fake share a log, and refuse to share a name': bash`
    fake log --clear; stub m 'a : :'; fake n; m a; n; fails m $'\e'; gives 0 "m a"$'\n'"n"$'\n'"m \$'\\033' # mismatch" fake log
    gives 102 'fake: error: m is a stub; unstub it before you fake it' fake m
    gives 1 'stub: error: n is a fake; run fake --reset n before you stub it' stub n`,
};
