# shellcheck shell=sh disable=SC2154
# Follows observe.sh in a rerun: fails the call that is number $_fake_nth to get this far.
# Reads: _fake_failure _fake_nth _fake_outputs _fake_scope

_fake_inject_try=1
set -C
until [ "$_fake_inject_try" -gt "$_fake_nth" ] || { true >"$_fake_scope.faults/$_fake_inject_try"; } 2>/dev/null; do
  _fake_inject_try=$((_fake_inject_try + 1))
done
set +C
[ "$_fake_inject_try" = "$_fake_nth" ] || return 0
command -p printf %s "$$" >"$_fake_scope.faults/failed"
for _fake_inject_name in out err; do
  _fake_run_tool wc -c <"$_fake_outputs/$_fake_inject_name.actual" >"$_fake_scope.faults/$_fake_inject_name-size"
done 2>/dev/null
exit "$_fake_failure"
