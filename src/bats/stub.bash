# shellcheck shell=bash disable=SC2034,SC2154
# stub and unstub, for both flavours. scripts/stubs.mjs puts $_fake_stub_program and $_fake_stub_mark before this,
# and the flavour's own file after it. It keeps to bash 3.2.
#
# NAME in the stub directory is a bash script that plays the plan. Its state is beside it, since a directory would cost a process:
#   .fake-rnt.plan-1.NAME   a line of assignments for each `stub`
#   .fake-rnt.call.ID.N     the Nth call of the plan with this id, as one line, and then `ok` or why it did not match

# bats runs a DEBUG trap before each command, which would cost more than all the work. So the first one turns that off.
stub() {
  set +afuCT -- "$-" _fake_stub_define "$@"
  _fake_stub_run "$@"
}

unstub() {
  set +afuCT -- "$-" _fake_stub_finish "$@"
  _fake_stub_run "$@"
}

# _fake_stub_run FLAGS FUNCTION ARG...: runs it, and gives the suite its options back.
_fake_stub_run() {
  local _fake_stub_flags=${1//[!afuCT]/} _fake_stub_status=0 IFS=$' \t\n'
  shift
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

# _fake_stub_locate VERB NAME: sets the caller's name, dir and plan.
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
  plan=$dir/.fake-rnt.plan-1.$name
}

# Reads the plan into the caller's variables, and fails if NAME is no stub. What an earlier run of bats has left is none.
_fake_stub_read() {
  # shellcheck source=/dev/null
  [[ -f $plan ]] && . "$plan" && [[ -f $dir/$name && $_fake_plan_run == "${BATS_RUN_TMPDIR-}" ]]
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
  local name dir plan prefix repeats line text quoted='' _fake_program
  local _fake_plan_id _fake_plan_run _fake_plan_pid _fake_plan_test _fake_plan_repeats _fake_plan_lines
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
    "${BATS_RUN_TMPDIR-}" "$_fake_plan_pid" "$_fake_plan_test" "$repeats" "$quoted" >>"$plan" || return

  _fake_stub_offer "$dir"
  # A suite may have rebuilt PATH with the directory that tests share when they do not run in parallel.
  [[ $dir != "${_fake_stub_private-}" || :$PATH: == *":$dir:"* ]] || PATH=$dir:$PATH
  # bash may remember the real command.
  hash -r 2>/dev/null || :
}

_fake_stub_create() {
  local file=$dir/$name broker=${FAKE_BROKER-} shell=$BASH head mask
  if [[ $dir == *:* ]]; then
    _fake_stub_refuse stub "BATS_MOCK_BINDIR holds a colon, at which PATH splits it, so the real $name would run"
    return
  elif [[ -f $file && -f $dir/.$name/.index ]]; then
    _fake_stub_refuse stub "$name is a fake; run fake --reset $name before you stub it"
    return
  fi
  # A link that stands there must not be written through.
  if [[ -e $file || -h $file || -e $plan ]]; then _fake_stub_remove || return; fi
  if [[ ! -d $dir ]]; then
    # Where it can, one process makes both the directory and an executable file.
    { [[ $OSTYPE == linux* ]] && _fake_run_tool install -D -m 755 /dev/null "$file"; } 2>/dev/null ||
      _fake_run_tool mkdir -p "$dir" || return
  fi
  [[ $dir == "${BATS_RUN_TMPDIR:-/dev/null}"/* ]] || _fake_stub_drop_old_log

  # The first call would need a subshell to keep the log private. Only a file gives the umask without one.
  _fake_plan_id=$$-$RANDOM$RANDOM
  { builtin printf '_fake_plan_id=%s # ' "$_fake_plan_id" && umask; } >"$plan" && builtin read -r head head mask <"$plan" || return
  umask 077
  : >>"$dir/.fake-rnt.log"
  umask "$mask"

  [[ $shell == /* && $shell != *[[:space:]]* ]] || shell='/usr/bin/env bash'
  [[ $broker ]] || broker=/tmp/fake-rnt-broker-$EUID
  [[ $broker == /* ]] || broker=$PWD/$broker
  builtin printf -v head '#!%s\n%s\n{ _fake_flavour=%q _fake_dir=%q _fake_cmd=%q _fake_prefix=%q _fake_broker=%q _fake_owner=%q _fake_case=%q _fake_scope=%q; } 2>/dev/null\n' \
    "$shell" "$_fake_stub_mark" "$_fake_stub_flavour" "$dir" "$name" "$prefix" "$broker" "$EUID" "${RNT_CASE-}" "${FAKE_SCOPE-}"
  # printf would write line by line.
  builtin echo -E "$head$_fake_stub_program" >>"$file" || return
  [[ -x $file ]] || _fake_run_tool chmod u+rx,+x "$file" || return
  [[ -x $file ]] ||
    _fake_stub_refuse stub "nothing in $dir can be executed, as on a noexec mount, so the real $name would run"
}

# A directory that outlasts bats would gather the calls of all its runs.
_fake_stub_drop_old_log() {
  local run=''
  [[ ! -f $dir/.fake-rnt.run ]] || IFS='' builtin read -r run <"$dir/.fake-rnt.run"
  [[ $run != "${BATS_RUN_TMPDIR-}" ]] || return 0
  [[ -z $run || -d $run ]] || _fake_run_tool rm -rf "$dir/.fake-rnt.log" "$dir/.fake-rnt.d"
  builtin printf '%s\n' "${BATS_RUN_TMPDIR-}" >"$dir/.fake-rnt.run"
}

_fake_stub_remove() {
  local count=1 files=("$dir/$name" "$plan")
  while [[ -e $dir/.fake-rnt.call.$_fake_plan_id.$count ]]; do
    files+=("$dir/.fake-rnt.call.$_fake_plan_id.$((count++))")
    # A command line has a limit.
    ((count % 500)) || { _fake_run_tool rm -f "${files[@]}" && files=("$plan"); } || return
  done
  _fake_run_tool rm -f "${files[@]}"
}

_fake_stub_finish() {
  local name dir plan may_lack='' status=0 _fake_program
  local _fake_plan_id _fake_plan_run _fake_plan_pid _fake_plan_test _fake_plan_repeats _fake_plan_lines
  _fake_plan_lines=()
  if [[ $_fake_stub_flavour == buildkite && ${1-} == --allow-missing ]]; then
    may_lack=yes
    shift
  fi
  _fake_stub_locate unstub "${1-}" || return
  (($# < 2)) || builtin printf 'unstub: warning: it takes one name, and ignores %q\n' "$2" >&2
  if _fake_stub_read; then
    _fake_stub_check || status=1
  elif [[ -z $may_lack ]]; then
    builtin printf '%s is not stubbed\n' "$name" >&2
    status=1
  fi
  [[ -f $plan ]] || return "$status"
  _fake_stub_remove || status=1
  hash -r 2>/dev/null || :
  return "$status"
}

# Explains on stderr why the plan does not hold, and then fails.
_fake_stub_check() {
  local count=0 failures=0 call outcome line calls='' report='' total=${#_fake_plan_lines[@]}
  while [[ -e $dir/.fake-rnt.call.$_fake_plan_id.$((count + 1)) ]]; do
    count=$((count + 1)) call='' outcome=''
    { IFS='' builtin read -r call && IFS='' builtin read -r -d '' outcome; } <"$dir/.fake-rnt.call.$_fake_plan_id.$count"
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
