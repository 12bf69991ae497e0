# shellcheck shell=sh disable=SC2034,SC2154
# The hook of rnt --faults: notes each call and, later, its status.
# A fake that would exec a body or the real command waits for it instead.
# Reads: _fake_logged _fake_scope _fake_status _fake_via
# Sets: _fake_instead

# A call that one fake passes to another is noted once. Frontends of the first release know only _fake_via.
[ -z "${_fake_logged-$_fake_via}" ] || return 0
_fake_append "$_fake_scope.faults" c1 '' "$@"
trap 'command -p printf "%s\n" "$?" >>"$_fake_scope.faults/status-$$"' EXIT

_fake_instead=_fake_observe
_fake_observe() {
  _fake_supervise exec "$@"
  exit "$_fake_status"
}
