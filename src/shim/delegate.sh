# shellcheck shell=sh disable=SC2034,SC2154,SC3013
# Finding the real command for -p, -t and --record.
# Reads: _fake_cmd _fake_dir _fake_home _fake_path
# Sets: _fake_real _fake_rest _fake_via

# Sets $_fake_real, and $_fake_rest to the saved PATH less this fake and those that the call has
# been through. Another bindir's fake gets its turn, and $FAKE_VIA keeps it from passing the call back.
_fake_find_real() {
  _fake_real='' _fake_rest='' _fake_delegate_path=$_fake_path: _fake_via=${_fake_via:-:}
  # The fake of a path has kept what stood there.
  case $_fake_cmd in /*)
    _fake_rest=$_fake_path _fake_real=$_fake_home/.real/${_fake_cmd##*/} _fake_delegate_path=''
    [ -x "$_fake_real" ] || {
      command -p printf 'fake: error: no real program stood at %s to pass the call to\n' "$_fake_cmd" >&2
      exit 127
    }
    ;;
  esac
  while [ -n "$_fake_delegate_path" ]; do
    _fake_delegate_dir=${_fake_delegate_path%%:*} _fake_delegate_path=${_fake_delegate_path#*:}
    _fake_delegate_file=${_fake_delegate_dir:-.}/$_fake_cmd
    if [ -f "$_fake_delegate_file" ] && [ -x "$_fake_delegate_file" ]; then
      ! _fake_visited "$_fake_delegate_file" || continue
      _fake_real=${_fake_real:-$_fake_delegate_file}
    fi
    _fake_rest=$_fake_rest:$_fake_delegate_dir
  done
  _fake_rest=${_fake_rest#:}
  if [ -z "$_fake_real" ]; then
    command -p printf 'fake: error: no real %s on PATH to pass the call to\n' "$_fake_cmd" >&2
    exit 127
  fi
  [ -d "${_fake_real%/*}/.$_fake_cmd" ] || { _fake_via='' && unset FAKE_VIA FAKE_LOGGED; }
}

# _fake_visited FILE
_fake_visited() {
  [ ! "$1" -ef "$_fake_dir/$_fake_cmd" ] || return 0
  _fake_delegate_seen=${_fake_via#:}
  while [ -n "$_fake_delegate_seen" ]; do
    [ ! "$1" -ef "${_fake_delegate_seen%%:*}" ] || return 0
    _fake_delegate_seen=${_fake_delegate_seen#*:}
  done
  return 1
}

# Through env, the real command gets its bare name as argv[0], and so words its errors as usual.
# With the bindir on PATH, env would find the fake again.
_fake_exec_real() {
  case $_fake_cmd in
    /* | -* | *=*) ;;
    *) [ "$PATH" != "$_fake_rest" ] || [ ! -x /usr/bin/env ] || _fake_exec /usr/bin/env "$_fake_cmd" "$@" ;;
  esac
  _fake_exec "$_fake_real" "$@"
}
