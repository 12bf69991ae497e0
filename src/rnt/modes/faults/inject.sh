# shellcheck shell=sh disable=SC2154
# Follows observe.sh in a rerun: fails the call that is number $_fake_nth to get this far.
# Reads: _fake_failure _fake_mark _fake_nth _fake_scope

_fake_inject_try=1
set -C
until [ "$_fake_inject_try" -gt "$_fake_nth" ] || { true >"$_fake_scope.faults/$_fake_inject_try"; } 2>/dev/null; do
  _fake_inject_try=$((_fake_inject_try + 1))
done
set +C
[ "$_fake_inject_try" = "$_fake_nth" ] || return 0
command -p printf %s "$$" >"$_fake_scope.faults/failed"
# rnt takes this out of the outputs again. What follows it came after the fault.
for _fake_inject_pipe in "$_fake_scope.out" "$_fake_scope.err"; do
  [ ! -p "$_fake_inject_pipe" ] || command -p printf %s "$_fake_mark" 1<>"$_fake_inject_pipe"
done
exit "$_fake_failure"
