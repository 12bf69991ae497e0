# shellcheck shell=sh disable=SC2154
# _fake_tool NAME ARG...: becomes a system tool, never a fake of it. "command -p" cannot exec.
_fake_tool() {
  PATH=/usr/bin:/bin:$_fake_path
  "${_fake_instead:-exec}" "$@"
}
