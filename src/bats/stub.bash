# shellcheck shell=bash disable=SC2034,SC2154
# stub and unstub, for both flavours. scripts/stubs.mjs puts $_fake_stub_program and $_fake_stub_mark before this,
# and the flavour's own file after it. It keeps to bash 3.2.
#
# NAME in the stub directory is a bash script that plays the plan. Its state is in .NAME/.stub-1:
#   plan    a line of assignments for each `stub`
#   guest   there if .NAME was there before, and must stay
#   N       the Nth call, as one line, and then `ok` or why it did not match

stub() {
  _fake_stub_untraced _fake_stub_define "$@"
}

unstub() {
  _fake_stub_untraced _fake_stub_finish "$@"
}

# bats runs a DEBUG trap before each command, which would cost more than all the work. The suite's options are put aside too.
_fake_stub_untraced() {
  local _fake_stub_flags=${-//[!afuCT]/} _fake_stub_status=0 IFS=$' \t\n'
  set +afuCT
  "$@" || _fake_stub_status=$?
  [[ -z $_fake_stub_flags ]] || set "-$_fake_stub_flags"
  return "$_fake_stub_status"
}

# _fake_stub_load TMPDIR [BINDIR]
_fake_stub_load() {
  BATS_MOCK_TMPDIR=$1 BATS_MOCK_BINDIR=${2:-$1/bin}
  PATH=$BATS_MOCK_BINDIR:$PATH
  [[ -z ${BATS_TEST_NAME-} ]] || _fake_stub_offer "$BATS_MOCK_BINDIR"
}

# Lets plain `fake` lines and `fake log` in a test mean the stub directory, unless the user has chosen another.
_fake_stub_offer() {
  [[ ${FAKE_BINDIR-} && $FAKE_BINDIR != "${FAKE_STUB_BINDIR-}" ]] || export FAKE_BINDIR=$1 FAKE_STUB_BINDIR=$1
}

_fake_stub_is_parallel() {
  [[ ${BATS_SEMAPHORE_NUMBER_OF_SLOTS-}${PARALLEL_SEQ-} ]]
}

_fake_stub_refuse() {
  builtin printf '%s: error: %s\n' "$1" "$2" >&2
  return 1
}

# _fake_stub_locate VERB NAME: sets the caller's name, dir and state.
_fake_stub_locate() {
  name=$2 dir=${BATS_MOCK_BINDIR-}
  case $name in
    '' | . | .. | */* | fake-rnt.* | .fake-rnt.*)
      builtin printf -v name %q "$name"
      _fake_stub_refuse "$1" "NAME wants the name of a command, with no slash, got $name"
      return
      ;;
  esac
  [[ $dir ]] || _fake_stub_refuse "$1" 'BATS_MOCK_BINDIR is empty' || return
  [[ $dir == /* ]] || dir=$PWD/$dir
  dir=${dir%/}
  state=$dir/.$name/.stub-1
}

# Reads the plan into the caller's variables, and fails if NAME is no stub. What an earlier run of bats has left is none.
_fake_stub_read() {
  # shellcheck source=/dev/null
  [[ -f $dir/$name && -f $state/plan ]] && . "$state/plan" && [[ $_fake_plan_run == "${BATS_RUN_TMPDIR-}" ]]
}

# _fake_stub_prefix NAME: sets the caller's prefix. A variable's name cannot start with a digit.
_fake_stub_prefix() {
  local rest=$1 before lower=abcdefghijklmnopqrstuvwxyz all=ABCDEFGHIJKLMNOPQRSTUVWXYZABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_
  local known=$lower${all:26}
  case $rest in [0-9]*) prefix=_ ;; *) prefix='' ;; esac
  while [[ $rest ]]; do
    before=${known%%"${rest:0:1}"*} rest=${rest:1}
    [[ $before != "$known" ]] || before=${known%_}
    prefix+=${all:${#before}:1}
  done
}

_fake_stub_define() {
  local name dir state prefix repeats line text quoted='' _fake_program
  local _fake_plan_run _fake_plan_pid _fake_plan_test _fake_plan_repeats _fake_plan_lines
  local _fake_test='' _fake_run='' _fake_next=''
  _fake_stub_locate stub "${1-}" || return
  shift
  _fake_stub_prefix "$name"
  _fake_stub_label

  if ! _fake_stub_read; then
    _fake_stub_create || return
    _fake_plan_pid=$$ _fake_plan_test=$_fake_test
  elif ! kill -0 "$_fake_plan_pid" 2>/dev/null; then
    # An earlier test has left this plan, and it goes on.
    _fake_plan_pid=$$ _fake_plan_test=$_fake_test
  elif [[ $_fake_plan_test && $_fake_plan_test != "$_fake_test" ]] && _fake_stub_is_parallel; then
    _fake_stub_refuse stub "another running test has stubbed $name in $dir; under bats -j, give each test its own BATS_MOCK_BINDIR"
    return
  fi

  for text; do
    text+=$'\n'
    while [[ $text ]]; do
      line=${text%%$'\n'*} text=${text#*$'\n'}
      [[ $line || $_fake_stub_flavour == buildkite ]] || continue
      builtin printf -v quoted '%s %q' "$quoted" "$line"
    done
  done
  repeats=${prefix}_STUB_NOINDEX
  [[ $_fake_stub_flavour == jasonkarns && ${!repeats} ]] && repeats=' _fake_plan_repeats=yes' || repeats=''
  builtin printf '_fake_plan_run=%q _fake_plan_pid=%q _fake_plan_test=%q%s; _fake_plan_lines+=(%s)\n' \
    "${BATS_RUN_TMPDIR-}" "$_fake_plan_pid" "$_fake_plan_test" "$repeats" "$quoted" >>"$state/plan" || return

  _fake_stub_offer "$dir"
  # A suite may have rebuilt PATH with the directory that tests share when they do not run in parallel.
  [[ $dir != "${_fake_stub_private-}" || :$PATH: == *":$dir:"* ]] || PATH=$dir:$PATH
  # bash may remember the real command.
  hash -r 2>/dev/null || :
}

_fake_stub_create() {
  local file=$dir/$name broker=${FAKE_BROKER-} shell=$BASH run='' is_guest=''
  if [[ $dir == *:* ]]; then
    _fake_stub_refuse stub "BATS_MOCK_BINDIR holds a colon, at which PATH splits it, so the real $name would run"
    return
  elif [[ -f $file && -f $dir/.$name/.index ]]; then
    _fake_stub_refuse stub "$name is a fake; run fake --reset $name before you stub it"
    return
  fi
  # A link that stands there must not be written through.
  if [[ -e $file || -h $file ]]; then _fake_run_tool rm -f "$file" || return; fi
  if [[ -e $state/guest || (-e $dir/.$name && ! -e $state) ]]; then is_guest=yes; fi
  if [[ -e $state ]]; then _fake_run_tool rm -rf "$state" || return; fi
  _fake_run_tool mkdir -p "$state" || return
  [[ -z $is_guest ]] || : >"$state/guest"

  # A directory that outlasts bats would gather the calls of all its runs.
  [[ ! -f $dir/.fake-rnt.run ]] || IFS='' builtin read -r run <"$dir/.fake-rnt.run"
  if [[ $run != "${BATS_RUN_TMPDIR-}" ]]; then
    [[ -z $run || -d $run ]] || _fake_run_tool rm -rf "$dir/.fake-rnt.log" "$dir/.fake-rnt.d"
    builtin printf '%s\n' "${BATS_RUN_TMPDIR-}" >"$dir/.fake-rnt.run"
  fi

  [[ $shell == /* && $shell != *[[:space:]]* ]] || shell='/usr/bin/env bash'
  [[ $broker ]] || broker=/tmp/fake-rnt-broker-$EUID
  [[ $broker == /* ]] || broker=$PWD/$broker
  # It becomes executable last, so no caller meets half of it.
  builtin printf '#!%s\n%s\n{ _fake_flavour=%q _fake_dir=%q _fake_cmd=%q _fake_prefix=%q _fake_broker=%q _fake_owner=%q _fake_case=%q _fake_scope=%q; } 2>/dev/null\n%s' \
    "$shell" "$_fake_stub_mark" "$_fake_stub_flavour" "$dir" "$name" "$prefix" "$broker" "$EUID" "${RNT_CASE-}" "${FAKE_SCOPE-}" \
    "$_fake_stub_program" >"$file" && _fake_run_tool chmod u+rx,+x "$file" || return
  [[ -x $file ]] ||
    _fake_stub_refuse stub "nothing in $dir can be executed, as on a noexec mount, so the real $name would run"
}

_fake_stub_finish() {
  local name dir state may_lack='' status=0 _fake_program
  local _fake_plan_run _fake_plan_pid _fake_plan_test _fake_plan_repeats _fake_plan_lines
  _fake_plan_lines=()
  if [[ $_fake_stub_flavour == buildkite && ${1-} == --allow-missing ]]; then
    may_lack=yes
    shift
  fi
  _fake_stub_locate unstub "${1-}" || return
  if _fake_stub_read; then
    _fake_stub_check || status=1
  elif [[ -z $may_lack ]]; then
    builtin printf '%s is not stubbed\n' "$name" >&2
    status=1
  fi
  [[ -d $state ]] || return "$status"

  [[ -e $state/guest ]] || state=$dir/.$name
  _fake_run_tool rm -rf "$dir/$name" "$state" || status=1
  hash -r 2>/dev/null || :
  return "$status"
}

# Explains on stderr why the plan does not hold, and then fails.
_fake_stub_check() {
  local count=0 failures=0 call outcome line calls='' report='' total=${#_fake_plan_lines[@]}
  while [[ -e $state/$((count + 1)) ]]; do
    count=$((count + 1)) call='' outcome=''
    { IFS='' builtin read -r call && IFS='' builtin read -r -d '' outcome; } <"$state/$count"
    case $outcome in
      $'ok\n') calls+="  $count: $call"$'\n' ;;
      $'unmatched\n') calls+="  $count: $call # no line matched"$'\n' ;;
      *)
        calls+="  $count: $call # mismatch"$'\n'
        # Each later call is compared with a later line, so the first failure is the one to mend.
        ((failures++ > 0)) ||
          report="unstub: $name: call $count does not fit the plan"$'\n'"  received: $call"$'\n'${outcome:-$'  it was killed, or is still being matched\n'}
        ;;
    esac
  done
  if ((count < total)); then
    report+="unstub: $name: the plan has more lines than there were calls: expected $total, received $count"$'\n'
    [[ $_fake_plan_repeats ]] || for line in "${_fake_plan_lines[@]:count}"; do
      _fake_show_text "$line"
      report+="  never called: $_fake_shown"$'\n'
    done
  fi
  [[ $report ]] || return 0
  builtin printf '%sunstub: %s: the calls so far:\n%s' "$report" "$name" "${calls:-$'  none\n'}" >&2
  return 1
}
