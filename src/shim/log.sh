# shellcheck shell=sh disable=SC2015,SC2016,SC2154,SC3013
# The only writer of calls. The broker writes no record, so its death cannot lose
# or double one. The format is in src/journal/record.ts.
# Reads: _fake_attached _fake_backend _fake_case _fake_cmd _fake_dir _fake_lf _fake_logged _fake_name
# Reads: _fake_rs _fake_rule _fake_scope _fake_step _fake_test _fake_time _fake_us
# Sets: _fake_to

# _fake_log ARG...: logs this call, in the rnt case's bindir too if that is another one.
_fake_log() {
  _fake_log_lost='' _fake_log_long='' _fake_log_case=${_fake_case##*/}
  _fake_append "$_fake_dir" c1 "$_fake_attached" "$@"
  if [ -z "$_fake_scope" ]; then
    # A broker holds the log open, but a side file goes with its bindir. So the broker reads it now.
    [ -z "$_fake_log_long" ] || _fake_ask call "$_fake_dir" ''
    return 0
  fi
  _fake_note "$_fake_dir"
  [ -n "$_fake_logged" ] || [ "$_fake_dir" -ef "$_fake_scope.bin" ] ||
    { _fake_append "$_fake_scope.bin" e1 "$_fake_attached" "$@"; _fake_note "$_fake_scope.bin"; }
  # shellcheck source=/dev/null
  [ ! -f "$_fake_scope.hook" ] || . "$_fake_scope.hook"
}

# _fake_note BINDIR: tells rnt of the call, in a way that no full disk or clean-up undoes. See src/journal/notes.ts.
_fake_note() {
  [ ! -p "$1.notes" ] || echo "c$_fake_log_lost" 1<>"$1.notes"
}

# _fake_append BINDIR KIND ATTACHMENT ARG...
_fake_append() {
  _fake_to=$1/.fake-rnt _fake_log_kind=$2 _fake_log_attachment=$3
  shift 3
  [ -f "$_fake_to.log" ] || { _fake_load && _fake_create "$_fake_to.log"; }
  # A read-only bindir, or another user's: the fake still answers.
  [ -w "$_fake_to.log" ] || return 0
  set -- "$_fake_log_kind" "$$" "$_fake_time" "${_fake_log_case:-$_fake_test}" "$PWD" "$_fake_backend" "$_fake_rule" \
    "$_fake_step" "$_fake_log_attachment" "$_fake_cmd" "$@"
  if _fake_fits "$*"; then
    _fake_log_ifs=$IFS IFS=$_fake_us && _fake_log_record="$*" IFS=$_fake_log_ifs
  else
    # With no side file, a record that reads as damaged keeps the counts from being trusted.
    _fake_aside "$@" && _fake_log_record=s1$_fake_us$_fake_name || _fake_log_record=s1
    _fake_log_long=$_fake_time
  fi
  {
    # Concurrent callers cannot split one write. Under stdbuf, only a new shell gets its buffer back.
    if [ -z "${_STDBUF_O-}" ]; then
      command -p printf '\036%s\n' "$_fake_log_record"
    else
      _STDBUF_O=4096 /bin/sh -c 'command -p printf "\036%s\n" "$0"' "$_fake_log_record"
    fi >>"$_fake_to.log"
  } 2>/dev/null && [ "$_fake_log_record" != s1 ] && return
  _fake_log_lost=x
  command -p printf 'fake: warning: this call is not logged: cannot write %s\n' "$_fake_to.log" >&2
}

# _fake_fits TEXT: whether it is one line that fits the smallest buffer of a C library, 1,024 bytes.
_fake_fits() {
  case $1 in *"$_fake_lf"* | *"$_fake_rs"* | *"$_fake_us"*) return 1 ;; esac
  [ "${#1}" -ge 225 ] || return 0
  # Some shells count characters, of up to four bytes, unless the locale is C.
  _fake_log_locale=${LC_ALL+=}${LC_ALL-}
  LC_ALL=C
  set -- "${#1}"
  if [ -n "$_fake_log_locale" ]; then LC_ALL=${_fake_log_locale#=}; else unset LC_ALL; fi 2>/dev/null
  [ "$1" -lt 900 ]
}
