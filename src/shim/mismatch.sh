# shellcheck shell=sh disable=SC2154
# How a call ends when no backend of ours has answered: by one that someone else wrote, or as a mismatch.
# Reads: _fake_at _fake_backend _fake_cmd _fake_home _fake_path

_fake_finish() {
  if [ -n "$_fake_backend" ]; then
    _fake_enter "$_fake_path" no
    _fake_exec "$_fake_at/impl" "$@"
  fi

  command -p printf 'fake: error: argv mismatch\n' >&2
  { [ ! -f "$_fake_home/.index" ] || LC_ALL=C _fake_run_tool sort -u "$_fake_home/.index"; } | {
    _fake_mismatch_twin=''
    while IFS=: read -r _fake_mismatch_impl _fake_mismatch_words _fake_mismatch_suffix; do
      [ -f "$_fake_home/$_fake_mismatch_impl" ] || continue
      [ ! -e "$_fake_home/${_fake_mismatch_impl%impl}.replaced" ] || continue
      [ ! -e "$_fake_home/.replaced/${_fake_mismatch_impl%impl}mark" ] || continue
      command -p printf 'fake: expected: %s%b%s\n' "$_fake_cmd" "$_fake_mismatch_words" "$_fake_mismatch_suffix"
      [ -z "$_fake_mismatch_suffix" ] || continue
      case $_fake_mismatch_words in
        *\\*) [ "$(command -p printf %b. "$_fake_mismatch_words")" != "${1+ }$*." ] || _fake_mismatch_twin=$_fake_mismatch_words ;;
        *) [ "$_fake_mismatch_words" != "${1+ }$*" ] || _fake_mismatch_twin=$_fake_mismatch_words ;;
      esac
    done
    command -p printf 'fake: received: %s\n' "$_fake_cmd${1+ }$*"
    # The lines above join the arguments with spaces, so two of them can look the same.
    if [ -n "$_fake_mismatch_twin" ]; then
      command -p printf 'fake: note: the arguments are split differently: expected %s' "$_fake_cmd"
      while [ -n "$_fake_mismatch_twin" ]; do
        _fake_mismatch_twin=${_fake_mismatch_twin# } && _fake_mismatch_word=${_fake_mismatch_twin%% *}
        _fake_mismatch_twin=${_fake_mismatch_twin#"$_fake_mismatch_word"}
        command -p printf " '%b'" "$_fake_mismatch_word"
      done
      command -p printf ', received %s' "$_fake_cmd"
      command -p printf " '%s'" "$@"
      command -p printf '\n'
    fi
  } >&2
  exit 100
}
