# shellcheck shell=sh disable=SC2034,SC2154
# Under --isolate with --sandbox, a stub for each real command in the bin directories sources this, and then hook.sh and stop.sh.
# It does for a path what pass.sh does for a name.
# Reads: _fake_called
# Sets: _fake_real _fake_stops

{ set +aefuvx; } 2>/dev/null
_fake_stops=/dev/.rnt/case/case.path-stopped

_fake_find_original() {
  _fake_real=/dev/.rnt/pass$_fake_called
}
