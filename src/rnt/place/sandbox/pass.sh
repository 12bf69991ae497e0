# shellcheck shell=sh disable=SC2034,SC2154
# The start of what stands in for the real commands. hook.sh follows.
# Reads: _fake_original
# Sets: _fake_called _fake_real _fake_stops

{ set +aefuvx; } 2>/dev/null
# Each case reaches the links by a directory name of its own, so $0 tells the case even under env -i.
_fake_called=${0##*/} _fake_stops=${0%/*}-stopped

_fake_find_original() {
  _fake_pass_rest=$_fake_original:
  while [ -n "$_fake_pass_rest" ]; do
    _fake_real=${_fake_pass_rest%%:*}/${0##*/} _fake_pass_rest=${_fake_pass_rest#*:}
    [ ! -f "$_fake_real" ] || [ ! -x "$_fake_real" ] || [ -d "${_fake_real%/*}/.${0##*/}" ] || return 0
  done
  return 1
}
