# shellcheck shell=sh disable=SC2034,SC2154
# Keeping a call's variables and stdin in files beside the log.
# Reads: _fake_cmd _fake_dir _fake_name
# Sets: _fake_attached _fake_file _fake_to

# _fake_attach FIELD...: starts the call's attachment. A field is env:NAME=VALUE, redact:NAME=VALUE or show:cwd.
_fake_attach() {
  _fake_to=$_fake_dir/.fake-rnt _fake_file=''
  _fake_aside "$@" || { _fake_attach_lost; return 1; }
  _fake_attached=$_fake_name _fake_file=$_fake_to.d/$_fake_name
}

# Tells rnt, since a full disk may still take the call's record. See src/journal/notes.ts.
_fake_attach_lost() {
  # shellcheck disable=SC3067
  [ ! -O "$_fake_to.log" ] || [ ! -p "$_fake_dir.notes" ] || echo cx 1<>"$_fake_dir.notes"
}

# _fake_keep_stdin ARG...: a terminal is left alone: nobody there knows that an end-of-file is awaited.
_fake_keep_stdin() {
  [ -n "$_fake_file" ] || return 0
  if [ -t 0 ] || ! { true 3<&0; } 2>/dev/null; then
    true >"$_fake_file.stdin"
  elif _fake_run_tool cat >"$_fake_file.stdin"; then
    exec <"$_fake_file.stdin"
  else
    { command -p printf 'its stdin could not be kept' >"$_fake_file.error"; } 2>/dev/null || _fake_attach_lost
    _fake_log "$@"
    command -p printf 'fake: error: cannot keep the stdin of %s\n' "$_fake_cmd" >&2
    exit 100
  fi
}
