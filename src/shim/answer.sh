# shellcheck shell=sh disable=SC2034,SC2154,SC3013
# A frontend's short path: find the bindir, ask the broker, run the backend that it names.

# A fake can outlive the rnt case that made it.
[ -z "$_fake_scope$_fake_case" ] || [ -d "$_fake_scope.bin" ] || _fake_case='' _fake_scope=''
_fake_broker=${FAKE_BROKER:-$_fake_broker} _fake_case=${RNT_CASE:-$_fake_case} _fake_scope=${FAKE_SCOPE:-$_fake_scope}
_fake_via=${FAKE_VIA-} _fake_backend=${_fake_chosen-} _fake_time='' _fake_rule='' _fake_step='' _fake_attached=''

# A bindir that was copied or moved answers from where it is now.
if [ ! "$0" -ef "$_fake_dir/$_fake_cmd" ] && [ -f "${0%/*}/.$_fake_cmd/.index" ]; then
  _fake_dir=$(CDPATH='' cd -P -- "${0%/*}" && pwd -P)
fi
_fake_home=$_fake_dir/.$_fake_cmd

# Sources $_fake_backend, which exits. Returns if there is none, or if someone else wrote it.
_fake_answer() {
  _fake_at=$_fake_home/$_fake_backend
  [ -n "$_fake_backend" ] && [ -f "$_fake_at/impl" ] || return 0
  { read -r _fake_line && read -r _fake_line; } <"$_fake_at/impl"
  [ "$_fake_line" = '# fake-rnt 1' ] || return 0
  # shellcheck source=/dev/null
  . "$_fake_at/impl"
  exit
}

_fake_decided=$_fake_backend
if [ -z "$_fake_decided" ] && _fake_ask call "$_fake_dir" "$_fake_cmd" "$@"; then
  # TIME:BACKEND: names a backend, TIME:: is a mismatch, and anything else declines.
  case $_fake_reply in
    [0-9]*:*:)
      _fake_decided=yes _fake_time=${_fake_reply%%:*} _fake_reply=${_fake_reply#*:}
      _fake_backend=${_fake_reply%:}
      ;;
  esac
fi
_fake_answer "$@"
