# shellcheck shell=sh disable=SC2046,SC2154,SC3013
# Starting Node from a launcher. The other side is src/system/invocation.ts.
# Reads: _fake_root

# _fake_start_node SCRIPT FIELD...: becomes the real Node, running SCRIPT with the fields intact.
_fake_start_node() {
  if [ ! -f "$_fake_root/$1" ]; then
    command -p printf 'fake-rnt: error: not built yet: run "npm ci" in %s\n' "$_fake_root" >&2
    exit 127
  fi
  _fake_start_script=$_fake_root/$1
  shift
  _fake_find_node

  # Users' settings for Node are for their own programs: they would slow ours, or load code into it.
  export FAKE_HIDDEN_PATH="$PATH" PATH="${_fake_start_path#:}"
  [ -z "${NODE_OPTIONS-}" ] || export FAKE_HIDDEN_NODE_OPTIONS="$NODE_OPTIONS" NODE_OPTIONS=''
  [ -z "${NODE_EXTRA_CA_CERTS-}" ] || export FAKE_HIDDEN_NODE_EXTRA_CA_CERTS="$NODE_EXTRA_CA_CERTS"
  [ -z "${NODE_EXTRA_CA_CERTS-}" ] || unset NODE_EXTRA_CA_CERTS

  _fake_list_descriptors
  set -- "descriptors=$_fake_start_open" "$@"

  # process.argv drops bytes that are not UTF-8, so all but ASCII goes as hexadecimal.
  # The bracket comes first in its set because musl takes no backslash there.
  case "$*" in
    *[!][[:space:][:digit:]abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_/.,:=+@%~#\$\&\*\?\!^\|\<\>\(\)\{\}\;\'\"\\-]*) ;;
    *) exec "$_fake_start_node" "$_fake_start_script" "$@" ;;
  esac
  # shellcheck source=src/shim/system.sh
  . "$_fake_root/src/shim/system.sh"
  _fake_start_hex=$(command -p printf '%s\0' "$@" | _fake_run_tool od -An -v -tx1) || exit 127
  # A descriptor has no limit on size, but the caller may be using them all.
  [ -z "$_fake_start_free" ] || eval "exec \"\$_fake_start_node\" \"\$_fake_start_script\" hex $_fake_start_free $_fake_start_free<<EOF
\$_fake_start_hex
EOF"
  IFS='
'
  # shellcheck disable=SC2086
  exec "$_fake_start_node" "$_fake_start_script" hex - $_fake_start_hex
}

# A version manager's node is a script, so it gets a PATH with no fakes on it.
_fake_find_node() {
  _fake_start_node='' _fake_start_path='' _fake_start_rest=$PATH:${0%/*}:/usr/local/bin:/opt/homebrew/bin:/usr/bin:/bin:
  [ ! -x "${FAKE_NODE-}" ] || _fake_start_node=$FAKE_NODE
  while [ -n "$_fake_start_rest" ]; do
    _fake_start_dir=${_fake_start_rest%%:*} _fake_start_rest=${_fake_start_rest#*:}
    if [ -z "$_fake_start_dir" ] || [ "$_fake_start_dir" -ef "${FAKE_BINDIR-}" ] || [ -d "$_fake_start_dir/.node" ]; then continue; fi
    [ ! -f "$_fake_start_dir/.fake-rnt.plan-1.node" ] || continue
    [ -n "$_fake_start_node" ] || [ ! -f "$_fake_start_dir/node" ] || [ ! -x "$_fake_start_dir/node" ] ||
      _fake_start_node=$_fake_start_dir/node
    _fake_start_path=$_fake_start_path:$_fake_start_dir
  done
  [ -z "$_fake_start_node" ] || return 0
  command -p printf 'fake-rnt: error: no node on PATH; install Node 20 or later, or set FAKE_NODE\n' >&2
  exit 127
}

# Once Node runs, the caller's descriptors cannot be told from its own. sh can try only those up to 9.
_fake_list_descriptors() {
  _fake_start_open='' _fake_start_free=''
  for _fake_start_fd in 3 4 5 6 7 8 9; do
    if eval "{ true <&$_fake_start_fd || true >&$_fake_start_fd; } 2>/dev/null"; then
      _fake_start_open=$_fake_start_open$_fake_start_fd,
    else
      _fake_start_free=$_fake_start_fd
    fi
  done
  for _fake_start_link in /dev/fd/[1-9][0-9]*; do
    [ ! -e "$_fake_start_link" ] || [ "$_fake_start_link" -ef "$0" ] || _fake_start_open=$_fake_start_open${_fake_start_link##*/},
  done
}
