# shellcheck shell=sh disable=SC2034,SC2154
# The rare ends of a call: patterns with no broker, a backend that someone else wrote, a mismatch.

if [ -z "$_fake_decided$_fake_backend" ] && [ -d "$_fake_home/.patterns" ]; then
  # The package may have moved since this fake was made.
  [ -x "$_fake_launcher" ] || _fake_launcher=$(PATH=$PATH:$_fake_path && command -v fake)
  _fake_found=$(
    [ -n "$_fake_launcher" ] || exit 127
    FAKE_BINDIR=$_fake_dir FAKE_BROKER=/dev/null FAKE_NODE=${FAKE_NODE:-$_fake_node} \
      "$_fake_launcher" -w -- "$_fake_cmd" "$@" </dev/null
  )
  case $? in
    0)
      _fake_found=${_fake_found%/impl}
      _fake_backend=${_fake_found#"$_fake_home/"}
      ;;
    1) ;;
    *)
      _fake_log "$@"
      command -p printf 'fake: error: cannot match the patterns of %s: that needs a broker, or fake and Node\n' "$_fake_cmd" >&2
      exit 100
      ;;
  esac
  _fake_answer "$@"
fi

_fake_log "$@"

if [ -n "$_fake_backend" ]; then
  _fake_enter "$_fake_path"
  _fake_exec "$_fake_at/impl" "$@"
fi

{
  command -p printf 'fake: error: argv mismatch\n'
  [ ! -f "$_fake_home/.index" ] || LC_ALL=C command -p sort -u "$_fake_home/.index" |
    while IFS=: read -r _fake_found _fake_words _fake_line; do
      [ ! -f "$_fake_home/$_fake_found" ] ||
        command -p printf 'fake: expected: %s%b%s\n' "$_fake_cmd" "$_fake_words" "$_fake_line"
    done
  command -p printf 'fake: received: %s\n' "$_fake_cmd${1+ }$*"
} >&2
exit 100
