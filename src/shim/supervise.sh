# shellcheck shell=sh
# Sets: _fake_status

# _fake_supervise COMMAND...: runs a command that the fake must outlive, and sets $_fake_status.
# A signal for the fake goes to the command first. sh only acts on a trap while it is in wait.
_fake_supervise() {
  _fake_supervise_signal=''
  trap '_fake_supervise_signal=HUP' HUP
  trap '_fake_supervise_signal=INT' INT
  trap '_fake_supervise_signal=TERM' TERM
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
  [ -n "$_fake_supervise_signal" ] || wait "$_fake_supervise_child" 2>/dev/null
  _fake_status=$?
  trap - HUP INT TERM
  [ -n "$_fake_supervise_signal" ] || return 0
  # dash leaves INT ignored in a background command, whatever trap says.
  case $_fake_supervise_signal in
    HUP) kill -s HUP "$_fake_supervise_child" ;;
    *) kill -s TERM "$_fake_supervise_child" ;;
  esac 2>/dev/null
  wait "$_fake_supervise_child" 2>/dev/null
  _fake_status=$?
  [ "$_fake_status" -le 128 ] || kill -s "$_fake_supervise_signal" "$$"
}
