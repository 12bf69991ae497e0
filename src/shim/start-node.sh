# shellcheck shell=sh disable=SC2154
# _fake_start_node SCRIPT FIELD...: becomes the real Node, running SCRIPT with the fields intact.
# The other side is src/system/invocation.ts.
_fake_start_node() {
  if [ ! -f "$_fake_root/$1" ]; then
    command -p printf 'fake-rnt: error: not built yet: run "npm ci" in %s\n' "$_fake_root" >&2
    exit 127
  fi
  _fake_script=$_fake_root/$1
  shift

  # A version manager's node is a script, so it gets a PATH with no fakes on it.
  _fake_node='' _fake_clean='' _fake_rest=$PATH:${0%/*}:/usr/local/bin:/opt/homebrew/bin:/usr/bin:/bin:
  [ ! -x "${FAKE_NODE-}" ] || _fake_node=$FAKE_NODE
  while [ -n "$_fake_rest" ]; do
    _fake_entry=${_fake_rest%%:*} _fake_rest=${_fake_rest#*:}
    # shellcheck disable=SC3013
    if [ -z "$_fake_entry" ] || [ "$_fake_entry" -ef "${FAKE_BINDIR-}" ] || [ -d "$_fake_entry/.node" ]; then continue; fi
    [ -n "$_fake_node" ] || [ ! -f "$_fake_entry/node" ] || [ ! -x "$_fake_entry/node" ] || _fake_node=$_fake_entry/node
    _fake_clean=$_fake_clean:$_fake_entry
  done
  if [ -z "$_fake_node" ]; then
    command -p printf 'fake-rnt: error: no node on PATH; install Node 20 or later, or set FAKE_NODE\n' >&2
    exit 127
  fi

  # Users' settings for Node are for their own programs: they would slow ours, or load code into it.
  export FAKE_HIDDEN_PATH="$PATH" PATH="${_fake_clean#:}"
  [ -z "${NODE_OPTIONS-}" ] || export FAKE_HIDDEN_NODE_OPTIONS="$NODE_OPTIONS" NODE_OPTIONS=''
  [ -z "${NODE_EXTRA_CA_CERTS-}" ] || export FAKE_HIDDEN_NODE_EXTRA_CA_CERTS="$NODE_EXTRA_CA_CERTS"
  [ -z "${NODE_EXTRA_CA_CERTS-}" ] || unset NODE_EXTRA_CA_CERTS

  _fake_rest=''
  for _fake_entry in 3 4 5 6 7 8 9; do
    ! eval "{ true <&$_fake_entry || true >&$_fake_entry; } 2>/dev/null" || _fake_rest=$_fake_rest$_fake_entry
  done
  set -- "descriptors=$_fake_rest" "$@"

  # process.argv drops bytes that are not UTF-8, so all but ASCII goes as hexadecimal.
  case "$*" in
    *[!\]\[[:space:][:digit:]abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_/.,:=+@%~#\$\&\*\?\!^\|\<\>\(\)\{\}\;\'\"\\-]*) ;;
    *) exec "$_fake_node" "$_fake_script" "$@" ;;
  esac
  exec "$_fake_node" "$_fake_script" hex 9<<EOF
$(command -p printf '%s\0' "$@" | command -p od -An -v -tx1)
EOF
}
