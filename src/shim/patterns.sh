# shellcheck shell=sh disable=SC2034,SC2154
# A pattern that sh cannot try, with no broker: Node prints "place:" and the backend, if there is one.
# Anything else is a failure to match, which must not be taken for a mismatch.
# Reads: _fake_cmd _fake_dir _fake_node _fake_path
# Sets: _fake_backend _fake_launcher _fake_rule

_fake_ask_node() {
  # The package may have moved since this fake was made.
  [ -x "$_fake_launcher" ] || _fake_launcher=$(PATH=$PATH:$_fake_path && command -v fake)
  _fake_patterns_reply=$(
    [ -z "$_fake_launcher" ] ||
      FAKE_FOR_FRONTEND=yes FAKE_BINDIR=$_fake_dir FAKE_BROKER=/dev/null FAKE_NODE=${FAKE_NODE:-$_fake_node} \
        "$_fake_launcher" -w -- "$_fake_cmd" "$@" </dev/null
  )
  case $_fake_patterns_reply in
    place:*) _fake_backend=${_fake_patterns_reply#place:} ;;
    *)
      _fake_rule='!patterns'
      _fake_log "$@"
      command -p printf 'fake: error: cannot match the patterns of %s: that needs a broker, or fake and Node\n' "$_fake_cmd" >&2
      exit 100
      ;;
  esac
}
