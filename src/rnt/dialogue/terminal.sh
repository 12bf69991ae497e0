# shellcheck shell=sh disable=SC2154
# Leads the terminal's session, as a user's own shell would, and runs "$@" there. The other side is terminal.ts.
# Reads: _fake_gate _fake_mark _fake_size

# With ixon, Ctrl-S would stop the output for good.
# shellcheck disable=SC2086
_fake_run_tool stty $_fake_size echo iutf8 -ixon || exit
# Ends script, which would take two seconds to obey TERM. If rnt lets go or is killed, this shell goes too, which hangs up.
(
  trap 'kill -s KILL "$PPID"; exit' HUP TERM
  # shellcheck disable=SC2094
  read -r _ 0<>"$_fake_gate" <"$_fake_gate"
  kill -s KILL "$PPID" "$$"
) >/dev/null 2>&1 &
trap : HUP INT QUIT TERM
command -p printf '%sbegun;' "$_fake_mark"
# In a process group of its own, cmd gets the keys' signals, and its background jobs outlive the terminal.
set -m
(
  trap : HUP INT QUIT ABRT USR1 USR2 PIPE ALRM TERM
  # Each sh has its own words for a command that was killed.
  exec 3>&2 2>/dev/null
  (exec "$@" 2>&3 3>&-)
  exit
)
command -p printf '%s%s;' "$_fake_mark" "$?"
wait
