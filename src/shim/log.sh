# shellcheck shell=sh disable=SC2015,SC2154,SC3013,SC3067
# The only writer of calls. The broker's part in a call has no effects, so its death cannot lose
# or double a record. The format is in src/journal/record.ts.

# _fake_log ARG...: logs this call, in the rnt case's bindir too if that is another one.
_fake_log() {
  _fake_append "$_fake_dir" c1 "$_fake_attached" "$@"
  [ -n "$_fake_scope" ] || return 0
  [ -n "$_fake_via" ] || [ "$_fake_dir" -ef "$_fake_scope.bin" ] || _fake_append "$_fake_scope.bin" e1 '' "$@"
  # shellcheck source=/dev/null
  [ ! -f "$_fake_scope.hook" ] || . "$_fake_scope.hook"
}

# _fake_append BINDIR KIND ATTACHMENT ARG...
_fake_append() {
  _fake_to=$1/.fake-rnt _fake_kind=$2 _fake_line=$3
  shift 3
  [ -f "$_fake_to.log" ] || _fake_create "$_fake_to.log"
  # A read-only bindir, or another user's: the fake still answers.
  [ -w "$_fake_to.log" ] || return 0
  set -- "$_fake_kind" "$$" "$_fake_time" "${_fake_case##*/}" "$PWD" "$_fake_backend" "$_fake_rule" \
    "$_fake_step" "$_fake_line" "$_fake_cmd" "$@"
  _fake_line="$*"
  # Every sh writes one short line in a single write, which concurrent callers cannot split.
  case $((${#_fake_line} < 900))$_fake_line in
    0* | *["$_fake_lf$_fake_rs$_fake_us"]*) _fake_aside "$@" && _fake_line=s1$_fake_us$_fake_name ;;
    *) _fake_ifs=$IFS IFS=$_fake_us && _fake_line="$*" IFS=$_fake_ifs ;;
  esac && { command -p printf '\036%s\n' "$_fake_line" >>"$_fake_to.log"; } 2>/dev/null ||
    command -p printf 'fake: warning: this call is not logged: cannot write %s\n' "$_fake_to.log" >&2
}

# _fake_aside FIELD...: writes the fields to a new file beside the log, and sets $_fake_name.
_fake_aside() {
  [ -d "$_fake_to.d" ] || _fake_create "$_fake_to.d"
  _fake_try=0
  set -C
  until _fake_name=$$-$_fake_try && true >"$_fake_to.d/$_fake_name"; do
    [ -e "$_fake_to.d/$_fake_name" ] || break
    _fake_try=$((_fake_try + 1))
  done
  set +C
  command -p printf '%s\0' "$@" >>"$_fake_to.d/$_fake_name"
} 2>/dev/null

# Makes the log or its directory for the fakes' owner alone, even when the first caller is root.
_fake_create() (
  umask 077
  [ -O "$_fake_dir/$_fake_cmd" ] || [ -O / ] || exit
  case $1 in
    *.d) command -p mkdir "$1" ;;
    *) true >>"$1" ;;
  esac
  [ -O "$_fake_dir/$_fake_cmd" ] || command -p chown -h "$_fake_owner" "$1"
) 2>/dev/null
