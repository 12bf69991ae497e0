# shellcheck shell=sh disable=SC2034,SC2154
# Copying a definition's inputs to files. The launcher runs this for a broker, and Node for itself,
# so an input means the same to both.
# Reads: _fake_program
# Sets: _fake_cause

# _fake_fetch STEM SOURCES: copies each source to STEM-0, STEM-1 and so on, or fails with the cause.
# A source ends in a colon, and is a descriptor's digit or a path with printf's escapes.
_fake_fetch() {
  _fake_fetch_rest=$2 _fake_fetch_count=0
  while [ -n "$_fake_fetch_rest" ]; do
    _fake_fetch_source=${_fake_fetch_rest%%:*} _fake_fetch_rest=${_fake_fetch_rest#*:}
    [ "$_fake_fetch_source" != 0 ] || [ ! -t 0 ] || command -p printf 'fake: reading stdin; end it with Ctrl-D\n' >&2
    if [ "$_fake_fetch_source" = 0 ] && [ -p /dev/stdin ] && _fake_find_tool cat 2>/dev/null; then
      _fake_drain "$1-$_fake_fetch_count"
    else
      _fake_cause=$(_fake_copy "$_fake_fetch_source" "$1-$_fake_fetch_count")
    fi || {
      _fake_cause=${_fake_cause:-cat was stopped}
      return 1
    }
    _fake_fetch_count=$((_fake_fetch_count + 1))
  done
}

# _fake_drain FILE: copies the pipe on stdin. A subshell that heard cat's complaint would cost half a process more.
# It is the write that can fail, so a second write gives the cause.
_fake_drain() {
  { LC_ALL=C "$_fake_program" >"$1"; } 2>/dev/null && return
  _fake_cause=$({ command -p printf . | LC_ALL=C "$_fake_program" >>"$1"; } 2>&1)
  return 1
}

# _fake_copy SOURCE FILE: ends the subshell that it runs in, and prints only why it failed.
_fake_copy() {
  exec 2>&1
  exec >"$2"
  _fake_find_tool cat || exit
  export LC_ALL=C
  case $1 in
    [0-9])
      eval "{ true 1<&$1; } 2>/dev/null" && eval "exec \"\$_fake_program\" <&$1"
      # A closed stdin is an empty one, as it is to Node.
      [ "$1" != 0 ] || exit 0
      command -p printf 'descriptor %s is not open' "$1" >&2
      exit 1
      ;;
  esac
  _fake_fetch_path=$(command -p printf %b. "$1")
  exec "$_fake_program" "${_fake_fetch_path%.}"
}
