# shellcheck shell=sh disable=SC2094,SC2154,SC2317
# Sourced in the subshell of each probe of --trace. It tells rnt of the command that is about to run, and waits until rnt
# has shown all that came before. It ends with the status that it found. The other side is tracer.ts.
# Reads: _fake_at _fake_code _fake_number _fake_pipes _fake_rs _fake_secrets _fake_status _fake_us

set +aeuvx
\unalias -a
command test -p "$_fake_pipes/events" || exit "$_fake_status"
_fake_probe_event=$_fake_number$_fake_us${_fake_at-}$_fake_us$_fake_status$_fake_us$$$_fake_us$PPID$_fake_rs

# _fake_word FIELD...: adds what one word of the command expands to.
_fake_word() {
  for _fake_probe_field; do
    case $((${#_fake_probe_event} > 2000)) in 1) return 0 ;; esac
    _fake_probe_event=$_fake_probe_event$_fake_probe_field$_fake_us
  done
  _fake_probe_event=$_fake_probe_event$_fake_rs
}

# The pipe is opened for writing too, so that it does not block. That end must close, or the probe would outlast rnt.
_fake_send() {
  trap - EXIT
  exec 3<>"$_fake_pipes/go" <"$_fake_pipes/go" 3>&-
  # A script may have only just read a secret, which this command is about to show.
  [ -z "$_fake_secrets" ] || eval "command -p printf '%s\\0' $_fake_secrets" 1<>"$_fake_pipes/events"
  command -p printf '%.2000s\0' "$_fake_probe_event" 1<>"$_fake_pipes/events"
  command read -r _
  exit "$_fake_status"
}

# A word that cannot be expanded ends the shell, and that is the command to show.
trap _fake_send EXIT
eval "$_fake_code"
_fake_send
