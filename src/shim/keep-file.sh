# shellcheck shell=sh disable=SC2154
# Keeping the files that a call was given. Each gets a field file:NUMBER=STATE:PLACE in its attachment.
# Reads: _fake_cmd _fake_file _fake_place

_fake_keep_count=0 _fake_keep_all=yes

# _fake_keep_files PLACE ARG...
_fake_keep_files() {
  [ -n "$_fake_file" ] || return 0
  _fake_keep_place=$1
  shift
  _fake_each "$_fake_keep_place" _fake_keep_file "$@" || _fake_note_file 'not given'
  [ -z "$_fake_keep_all" ] || return 0
  { command -p printf 'its file %s could not be kept' "$_fake_place" >"$_fake_file.error"; } 2>/dev/null || _fake_attach_lost
  _fake_log "$@"
  command -p printf 'fake: error: cannot keep the file %s of %s\n' "$_fake_place" "$_fake_cmd" >&2
  exit 100
}

# A pipe is left unread, since a body or the real command may need it.
_fake_keep_file() {
  # As in curl -F 'name=@file;type=text/plain'.
  case $1 in *=[@\<]*) [ -e "$1" ] || { set -- "${1#*=?}" && set -- "${1%%;*}"; } ;; esac
  if [ "$1" = - ] || [ "$1" = /dev/stdin ]; then _fake_note_file stdin
  elif [ ! -e "$1" ]; then _fake_note_file missing
  elif [ ! -f "$1" ]; then _fake_note_file 'not a regular file'
  elif [ ! -r "$1" ]; then _fake_note_file unreadable
  else
    _fake_note_file kept
    { _fake_run_tool cat <"$1" >"$_fake_file.file$_fake_keep_count"; } 2>/dev/null || _fake_keep_all=''
  fi
}

_fake_note_file() {
  _fake_keep_count=$((_fake_keep_count + 1))
  { command -p printf 'file:%s=%s:%s\0' "$_fake_keep_count" "$1" "$_fake_place" >>"$_fake_file"; } 2>/dev/null || _fake_keep_all=''
}
