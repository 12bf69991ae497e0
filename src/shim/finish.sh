# shellcheck shell=sh disable=SC2154
# The end of a frontend: no backend of ours has answered.
# Reads: _fake_cmd _fake_home

_fake_log "$@"
[ ! -f "$_fake_home/.rare" ] || { _fake_load && _fake_finish "$@"; }
command -p printf 'fake: error: argv mismatch\nfake: received: %s\n' "$_fake_cmd${1+ }$*" >&2
exit 100
