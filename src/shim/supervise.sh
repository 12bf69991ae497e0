# shellcheck shell=sh
# Sets: _fake_status

# _fake_supervise_pass SIGNAL: notes a signal, and hands it on if the command has started.
_fake_supervise_pass() {
  _fake_supervise_signal=$1
  [ -n "$_fake_supervise_child" ] || return 0
  # dash leaves INT ignored in a background command, whatever trap says.
  [ "$1" = HUP ] || set -- TERM
  kill -s "${_fake_supervise_ender:-$1}" "$_fake_supervise_child" 2>/dev/null
  _fake_supervise_passed=1
}

# _fake_supervise COMMAND...: runs a command that the fake must outlive, and sets $_fake_status.
# A signal for the fake goes to the command first. The trap itself sends it, since it may run just before wait.
_fake_supervise() {
  _fake_supervise_signal='' _fake_supervise_child='' _fake_supervise_passed='' _fake_supervise_ender=''
  # A child that has not yet dropped our traps swallows any other signal, and a delay has nothing to clean up.
  [ "$1 ${2-}" != '_fake_tool sleep' ] || _fake_supervise_ender=KILL
  trap '_fake_supervise_pass HUP' HUP
  trap '_fake_supervise_pass INT' INT
  trap '_fake_supervise_pass TERM' TERM
  # A background command's stdin is /dev/null, unless it comes by way of a spare descriptor.
  for _fake_supervise_fd in 9 8 7 6 5 4 3 ''; do
    eval "{ true <&${_fake_supervise_fd:-0}; } 2>/dev/null" || break
  done
  if [ -n "$_fake_supervise_fd" ] && { true 3<&0; } 2>/dev/null; then
    eval "{ (trap - INT QUIT; exec <&$_fake_supervise_fd $_fake_supervise_fd<&-; \"\$@\") & } $_fake_supervise_fd<&0"
  else
    (trap - INT QUIT; "$@") &
  fi
  _fake_supervise_child=$!
  [ -z "$_fake_supervise_signal" ] || [ -n "$_fake_supervise_passed" ] || _fake_supervise_pass "$_fake_supervise_signal"
  wait "$_fake_supervise_child" 2>/dev/null
  _fake_status=$?
  trap - HUP INT TERM
  [ -n "$_fake_supervise_signal" ] || return 0
  # The signal may have cut the first wait short. 127 says that it had not.
  wait "$_fake_supervise_child" 2>/dev/null
  set -- "$?"
  [ "$1" = 127 ] || _fake_status=$1
  [ "$_fake_status" -le 128 ] || kill -s "$_fake_supervise_signal" "$$"
}
