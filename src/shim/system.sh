# shellcheck shell=sh disable=SC2015,SC3013
# Finding a system tool, and never a fake or a stub of it. Not every system has one in /usr/bin or /bin.
# rnt's sandbox hides the user's PATH from a case, and leaves it in $FAKE_TOOL_PATH.
# Under rnt --isolate, anything may stand in /usr/bin, and the machine's own is below /dev.
# Reads: _fake_path
# Sets: _fake_program

# _fake_find_tool NAME
_fake_find_tool() {
  _fake_system_rest=/dev/.rnt/real/usr/bin:/dev/.rnt/real/bin:/usr/bin:/bin:${FAKE_TOOL_PATH-}:${_fake_path-}:$PATH:
  while [ -n "$_fake_system_rest" ]; do
    _fake_system_dir=${_fake_system_rest%%:*} _fake_system_rest=${_fake_system_rest#*:}
    _fake_program=$_fake_system_dir/$1
    [ -f "$_fake_program" ] && [ -x "$_fake_program" ] && [ ! -d "$_fake_system_dir/.$1" ] &&
      [ ! -f "$_fake_system_dir/.fake-rnt.plan-1.$1" ] && [ ! "$_fake_system_dir" -ef "${FAKE_BINDIR-}" ] && return
  done
  command -p printf 'fake: error: there is no real %s on PATH\n' "$1" >&2
  return 127
}

# _fake_run_tool NAME ARG...
_fake_run_tool() {
  _fake_find_tool "$1" && shift && "$_fake_program" "$@"
}
