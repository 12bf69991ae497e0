# shellcheck shell=sh disable=SC2094,SC2154
# The hook of a run that checks an update: each call tells rnt of itself, and waits. See linger.ts.
# Reads: _fake_cmd _fake_logged _fake_scope _fake_via

# A call that one fake passes to another waits once. Frontends of the first release know only _fake_via.
[ -z "${_fake_logged-$_fake_via}" ] && [ -p "$_fake_scope.short" ] || return 0
{
  command -p printf '%s %.200s\0' "$$" "$_fake_cmd $*" 1<>"$_fake_scope.waiting"
  # Opened twice, so that it neither blocks nor outlasts rnt.
  read -r _fake_linger_line 0<>"$_fake_scope.short" <"$_fake_scope.short"
  [ ! -e "$_fake_scope.held/$$" ] || read -r _fake_linger_line 0<>"$_fake_scope.long" <"$_fake_scope.long"
} 2>/dev/null
return 0
