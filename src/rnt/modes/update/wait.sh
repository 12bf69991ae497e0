# shellcheck shell=sh disable=SC2094,SC2154
# The hook of a run that checks an update: each call tells rnt of itself, and waits. See races.ts.
# Reads: _fake_cmd _fake_logged _fake_scope _fake_via

# A call that one fake passes to another waits once. Frontends of the first release know only _fake_via.
[ -z "${_fake_logged-$_fake_via}" ] && [ -p "$_fake_scope.short" ] || return 0

# Opened for writing too, so that it does not block. That end must close, or the call would outlast rnt.
_fake_wait_on() (exec 3<>"$1" <"$1" 3>&- && read -r _)
{
  command -p printf '%s %.200s\0' "$$" "$_fake_cmd $*" 1<>"$_fake_scope.waiting"
  _fake_wait_on "$_fake_scope.short"
  [ ! -e "$_fake_scope.held/$$" ] || _fake_wait_on "$_fake_scope.long"
} 2>/dev/null
return 0
