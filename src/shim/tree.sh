# shellcheck shell=sh disable=SC2154
# Writing more than a plain file. Nothing that is there is removed.
# Sets: _fake_top

# _fake_open_tree PATH
_fake_open_tree() {
  case $1 in
    '' | - | /dev/stdout) _fake_unwritten "$1" 'a directory needs a path' ;;
    *://* | --*) _fake_unwritten "$1" 'it is a URL or an option, and no path' ;;
    /*) _fake_top=$1 ;;
    *) _fake_top=./$1 ;;
  esac
  _fake_directories "$_fake_top"
}

_fake_directories() {
  _fake_tree_said=$(_fake_run_tool mkdir -p "$@" 2>&1) || _fake_unwritten "$1" "${_fake_tree_said##*: }"
}

# _fake_put_inside PATH PRINTER...: a link may lead out of the tree.
_fake_put_inside() {
  [ ! -h "$1" ] || _fake_unwritten "$1" 'a link is in the place of a file'
  _fake_put "$@"
}

# _fake_executable PATH...
_fake_executable() {
  _fake_tree_said=$(_fake_run_tool chmod -- +x "$@" 2>&1) || _fake_unwritten "$1" "${_fake_tree_said##*: }"
}

# _fake_link TARGET PATH
_fake_link() {
  if [ -h "$2" ] && [ "$(_fake_run_tool readlink "$2")" = "$1" ]; then return; fi
  if [ -h "$2" ] || [ -e "$2" ]; then _fake_unwritten "$2" 'something else is in the place of a link'; fi
  _fake_tree_said=$(_fake_run_tool ln -s -- "$1" "$2" 2>&1) || _fake_unwritten "$2" "${_fake_tree_said##*: }"
}
