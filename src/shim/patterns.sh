# shellcheck shell=sh disable=SC2034,SC2154
# Patterns with no broker: Node matches them, and prints "place:" and the backend, if there is one.
# Anything else is a failure to match, which must not be taken for a mismatch.
# Reads: _fake_cmd _fake_decided _fake_dir _fake_home _fake_node _fake_path
# Sets: _fake_backend _fake_launcher _fake_rule

if [ -z "$_fake_decided$_fake_backend" ] && [ -d "$_fake_home/.patterns" ]; then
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
  _fake_answer "$@"
fi
