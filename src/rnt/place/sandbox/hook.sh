# shellcheck shell=sh disable=SC2154,SC3045
# What a hook runs is not the case's doing, and is passed on. The mark is explained in sandbox.ts.
# Reads: _fake_mark _fake_real

[ "${FAKE_PHASE-}" != hook ] || [ "$(ulimit -S -t)" = "${_fake_mark:-none}" ] || ! _fake_find_original ||
  exec "$_fake_real" "$@"
