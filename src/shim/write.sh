# shellcheck shell=sh disable=SC2154
# Writing a file for a call.
# Reads: _fake_attached _fake_cmd _fake_dir _fake_place
# Sets: _fake_target

# _fake_write PLACE ACTION ARG...
_fake_write() {
  _fake_each "$@" || _fake_unwritten '' "the call has no such argument"
}

# _fake_put PATH PRINTER...: what PRINTER prints becomes the file.
_fake_put() {
  _fake_target=$1
  shift
  case $_fake_target in
    - | /dev/stdout) "$@" 2>/dev/null || [ "$?" -lt 128 ] || exit 141 ;;
    --*) _fake_unwritten "$_fake_target" 'it is an option, and no path' ;;
    *) { "$@" >"$_fake_target"; } 2>/dev/null || _fake_unwritten "$_fake_target" ;;
  esac
}

# _fake_unwritten PATH [CAUSE]: the log gets no path, since an argument may hold a secret.
_fake_unwritten() {
  if [ -n "${2-}" ]; then :
  elif [ -z "$1" ]; then set -- '' 'the path is empty'
  elif [ -d "$1" ]; then set -- "$1" 'it is a directory'
  elif [ "${1%/*}" != "$1" ] && [ ! -d "${1%/*}/" ]; then set -- "$1" 'its directory is not there'
  elif [ -w "$1" ]; then set -- "$1" 'the disk is full, or the answer is gone'
  else set -- "$1" 'permission denied'
  fi
  [ -d "$_fake_dir/.fake-rnt.d" ] || { _fake_load && _fake_create "$_fake_dir/.fake-rnt.d"; }
  { command -p printf 'cannot write %s: %s' "$_fake_place" "$2" >"$_fake_dir/.fake-rnt.d/$_fake_attached.error"; } 2>/dev/null ||
    [ ! -p "$_fake_dir.notes" ] || echo cx 1<>"$_fake_dir.notes"
  command -p printf 'fake: error: %s cannot write %s%s: %s\n' "$_fake_cmd" "$_fake_place" "${1:+ ($1)}" "$2" >&2
  exit 100
}
