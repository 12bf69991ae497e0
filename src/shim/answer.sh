# shellcheck shell=sh disable=SC3067,SC2015,SC2034,SC2154,SC3013
# A frontend's short path: find the bindir, ask the broker, run the backend that it names.
# Reads: _fake_chosen _fake_cmd _fake_front _fake_reply
# Sets: _fake_at _fake_attached _fake_backend _fake_broker _fake_case _fake_decided _fake_dir _fake_home
# Sets: _fake_logged _fake_rule _fake_scope _fake_step _fake_time _fake_via

# rnt's sandbox offers older fakes under a name that tells the case, even under env -i.
case $0 in *.fakes/*) [ ! -d "${0%.fakes/*}.bin" ] || _fake_scope=${0%.fakes/*} ;; esac
# A fake can outlive the rnt case that made it.
[ -z "$_fake_scope$_fake_case" ] || [ -d "$_fake_scope.bin" ] || _fake_case='' _fake_scope=''
_fake_broker=${FAKE_BROKER:-$_fake_broker} _fake_case=${RNT_CASE:-$_fake_case} _fake_scope=${FAKE_SCOPE:-$_fake_scope}
_fake_via=${FAKE_VIA-} _fake_backend=${_fake_chosen-} _fake_time='' _fake_rule='' _fake_step='' _fake_attached='' _fake_logged=''
# Backends of the first release pass a call on without setting FAKE_LOGGED.
case ${FAKE_LOGGED-yes}$_fake_via in yes*/"$_fake_cmd":) _fake_logged=yes ;; esac

# A bindir that was copied or moved answers from where it is now.
if [ ! "$0" -ef "$_fake_dir/$_fake_front" ] && [ -f "${0%/*}/.$_fake_front/.index" ]; then
  _fake_dir=$(CDPATH='' cd -P -- "${0%/*}" && pwd -P)
fi
_fake_home=$_fake_dir/.$_fake_front
[ -z "$_fake_scope" ] || [ -O "$0" ] || [ -O / ] || { _fake_load && _fake_be_let_in "$_fake_scope.bin" "$_fake_dir"; } 2>/dev/null

# Sources $_fake_backend, which exits. Returns if there is none, or if someone else wrote it.
_fake_answer() {
  _fake_at=$_fake_home/$_fake_backend
  [ -n "$_fake_backend" ] && [ -f "$_fake_at/impl" ] || return 0
  { read -r _fake_answer_line && read -r _fake_answer_line; } <"$_fake_at/impl" &&
    [ "$_fake_answer_line" = '# fake-rnt 1' ] || return 0
  # shellcheck source=/dev/null
  . "$_fake_at/impl"
  exit
}

_fake_decided=${_fake_backend:+yes}
if [ -z "$_fake_decided" ] && _fake_ask call "$_fake_dir" "$_fake_cmd" "$@"; then
  # TIME:BACKEND: names a backend, TIME:: is a mismatch, and anything else declines.
  case $_fake_reply in
    [0-9]*:*:)
      _fake_decided=yes _fake_time=${_fake_reply%%:*} _fake_backend=${_fake_reply#*:}
      _fake_backend=${_fake_backend%:}
      ;;
  esac
fi
_fake_answer "$@"
