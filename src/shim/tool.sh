# shellcheck shell=sh disable=SC2154
# Reads: _fake_instead _fake_program

# _fake_tool NAME ARG...: becomes a system tool.
_fake_tool() {
  _fake_find_tool "$1" || exit
  shift
  "${_fake_instead:-exec}" "$_fake_program" "$@"
}
