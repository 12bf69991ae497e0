# shellcheck shell=sh disable=SC2154
# The hook of a rerun under rnt --faults: fails the call that is number $_fake_nth to get this far.
[ -z "$_fake_via" ] || return 0
_fake_try=1
set -C
until [ "$_fake_try" -gt "$_fake_nth" ] || { true >"$_fake_scope.faults/$_fake_try"; } 2>/dev/null; do
  _fake_try=$((_fake_try + 1))
done
set +C
[ "$_fake_try" != "$_fake_nth" ] || exit 1
