# shellcheck shell=sh disable=SC2154
# Runs "$@" as the terminal's foreground job, tells its status, and waits for rnt to hang up.
# Reads: _fake_gate _fake_mark

trap : HUP INT QUIT TERM
command -p printf '%sbegun;' "$_fake_mark"
# In a process group of its own, cmd gets the keys' signals, and its background jobs outlive the terminal.
set -m
(
  # 6 is ABRT, a name that some builds of zsh lack.
  trap : HUP INT QUIT 6 USR1 USR2 PIPE ALRM TERM
  # Each sh has its own words for a command that was killed.
  exec 3>&2 2>/dev/null
  (exec "$@" 2>&3 3>&-)
  exit
)
command -p printf '%s%s;' "$_fake_mark" "$?"
# shellcheck disable=SC2094
exec 3<>"$_fake_gate" <"$_fake_gate" 3>&-
read -r _
