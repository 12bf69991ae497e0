# shellcheck shell=sh disable=SC2154
# Under rnt --sandbox, every command that is neither faked nor allowed ends here.
# ARGV0 is set if the body or the real command of a fake ran it.
# The record is a named pipe, which needs no room on a disk.
# Reads: _fake_called _fake_stops

# Only a short record is written in one piece, so a long call goes without its arguments.
_fake_stop_count=$# _fake_stop_text="$*"
[ "${#_fake_stop_text}" -lt 900 ] || { set -- && _fake_stop_count=many; }
command -p printf '%s\0' "$_fake_called" "${ARGV0-}" "$_fake_stop_count" "$@" 1<>"$_fake_stops"
command -p printf 'rnt: sandbox: %s is neither faked nor allowed\n' "$_fake_called" >&2
exit 127
