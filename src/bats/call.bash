# shellcheck shell=bash disable=SC2034,SC2154
# A call of a stub: takes the plan's next line, logs the call as a frontend does, and runs the body.
# src/bats/stub.bash describes the files. The body sees these variables, so they all start with _fake_.

_fake_front=$_fake_cmd _fake_lf=$'\n' _fake_rs=$'\036' _fake_us=$'\037' _fake_plan=$_fake_dir/.fake-rnt.plan-1.$_fake_cmd
_fake_backend='' _fake_rule=stub _fake_step='' _fake_attached='' _fake_logged='' _fake_test='' _fake_call_file=''
_fake_time=${EPOCHREALTIME//[!0-9]/} && _fake_time=${_fake_time%???}
[[ -d $_fake_scope.bin ]] || _fake_case='' _fake_scope=''
_fake_broker=${FAKE_BROKER:-$_fake_broker} _fake_case=${RNT_CASE:-$_fake_case} _fake_scope=${FAKE_SCOPE:-$_fake_scope}

# What a frontend would load is here already.
_fake_load() { :; }

# A call takes a number by creating its file, which only one can do.
_fake_call_take_number() {
  _fake_call_number=1 _fake_call_stem=$_fake_dir/.fake-rnt.call.$_fake_plan_id
  while [[ -e $_fake_call_stem.$((_fake_call_number + 32)) ]]; do _fake_call_number=$((_fake_call_number + 32)); done
  set -C
  until _fake_call_file=$_fake_call_stem.$_fake_call_number && builtin printf '%s\n' "$_fake_call_shown" >"$_fake_call_file"; do
    [[ -s $_fake_call_file || -w $_fake_call_file ]] || { _fake_call_file='' && break; }
    _fake_call_number=$((_fake_call_number + 1))
  done 2>/dev/null
  set +C
  [[ $_fake_call_file ]]
}

# _fake_call_record OUTCOME ARG...: for unstub, for fake log, and for a broker, which reads the log before a test can remove it.
_fake_call_record() {
  trap - EXIT
  [[ -z $_fake_call_file ]] || builtin printf '%s\n' "$1" >>"$_fake_call_file"
  _fake_call_debug=${_fake_prefix}_STUB_DEBUG
  case ${!_fake_call_debug} in
    '') ;;
    *[!0-9]*) builtin printf '%s\n' "$_fake_call_shown" >>"${!_fake_call_debug}" ;;
    *) builtin printf '%s\n' "$_fake_call_shown" >&"${!_fake_call_debug}" ;;
  esac
  shift
  _fake_log "$@"
  _fake_ask call "$_fake_dir" '' stub
}

_fake_call_mismatch() {
  _fake_show_text "$_fake_line"
  _fake_call_record "  expected: $_fake_shown$_fake_lf  $_fake_cause" "$@"
  [[ $_fake_flavour == buildkite ]] && exit 1
  exit 127
}

_fake_show_words "$_fake_cmd" "$@"
_fake_call_shown=$_fake_shown _fake_plan_lines=() _fake_plan_repeats='' _fake_plan_test='' _fake_plan_run=''
# shellcheck source=/dev/null
[[ ! -f $_fake_plan ]] || . "$_fake_plan"
_fake_test=$_fake_plan_test _fake_run=$_fake_plan_run _fake_next=''
_fake_stub_label

# In a directory that tests share, a stub can outlast its test. It then fails, and the call does not count.
if [[ ! -f $_fake_plan ]] || { [[ $_fake_test != "$_fake_plan_test" ]] && ! kill -0 "$_fake_plan_pid" 2>/dev/null; }; then
  _fake_call_record '' "$@"
  exit 1
fi
if ! _fake_call_take_number; then
  _fake_call_record '' "$@"
  builtin printf 'stub: error: %s cannot take a line of its plan: cannot write in %s\n' "$_fake_cmd" "$_fake_dir" >&2
  exit 100
fi

_fake_call_mode=${_fake_prefix}_STUB_NOINDEX
if [[ $_fake_flavour == jasonkarns && $_fake_plan_repeats${!_fake_call_mode} ]]; then
  _fake_call_number=0
  for _fake_line in "${_fake_plan_lines[@]}"; do
    _fake_call_number=$((_fake_call_number + 1))
    ! _fake_match "$@" || { _fake_step=$_fake_call_number && break; }
  done
  [[ $_fake_step ]] || { _fake_call_record unmatched "$@"; exit 127; }
elif ((_fake_call_number > ${#_fake_plan_lines[@]})); then
  _fake_line='no further call' _fake_cause="lines in the plan: ${#_fake_plan_lines[@]}"
  _fake_call_mismatch "$@"
else
  _fake_line=${_fake_plan_lines[_fake_call_number - 1]} _fake_call_args=("$@")
  trap '_fake_call_mismatch "${_fake_call_args[@]}"' EXIT
  _fake_match "$@" && _fake_step=$_fake_call_number
fi
[[ $_fake_step ]] || _fake_call_mismatch "$@"

# The place of a rule for any arguments, which is how fake log shows it.
_fake_backend=0+
_fake_call_record ok "$@"

if [[ $_fake_flavour == jasonkarns ]]; then
  # shellcheck disable=SC2317
  inspect_args() {
    local word all='' escaped='\"'
    for word; do
      case $word in
        *' '*) word=\"${word//\"/$escaped}\" ;;
        *\"*) word=\'$word\' ;;
      esac
      all+=" $word"
    done
    builtin printf %s "${all# }"
  }
fi

# The options that the caller has exported, less errexit.
_fake_flags=${_fake_flags//[!afuvxC]/}
eval "${_fake_flags:+set -$_fake_flags; }$_fake_body"
