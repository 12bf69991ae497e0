# shellcheck shell=sh disable=SC2034,SC2154
# The hook of a case's first run under rnt --faults: notes each call and, later, its status.
# A fake that would exec a body or the real command waits for it instead.
[ -z "$_fake_via" ] || return 0
_fake_append "$_fake_scope.faults" c1 '' "$@"
trap 'command -p printf "%s %s\n" "$$" "$?" >>"$_fake_scope.faults/statuses"' EXIT

_fake_instead=_fake_observe
_fake_observe() {
  _fake_supervise exec "$@"
  exit "$_fake_status"
}
