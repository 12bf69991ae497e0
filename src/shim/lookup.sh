# shellcheck shell=sh disable=SC2034,SC2154
# Matching on disk, when no broker has decided. The files are made by src/registry/lookup.ts.

# _fake_lookup GROUP WORDS ARG...: sets $_fake_backend if a literal rule of that group matches.
_fake_lookup() {
  _fake_group=$1 _fake_name=$1$2.
  shift 2
  if [ "${#_fake_name}" -le 255 ]; then
    case $_fake_name in */*) _fake_flatten ;; esac
    _fake_consider "$_fake_name" "$@" && return
  fi
  [ -d "$_fake_home/.lookup/$_fake_group" ] || return
  for _fake_name in "$_fake_home/.lookup/$_fake_group"/*; do
    _fake_consider "$_fake_group/${_fake_name##*/}" "$@" && return
  done
}

_fake_flatten() {
  _fake_ifs=$IFS IFS=/
  set -f
  # shellcheck disable=SC2086
  set -- $_fake_name
  set +f
  IFS=%
  _fake_name="$*" IFS=$_fake_ifs
}

_fake_consider() {
  _fake_line=$_fake_home/.lookup/$1 _fake_found=''
  shift
  # shellcheck source=/dev/null
  [ ! -f "$_fake_line" ] || . "$_fake_line"
  [ -n "$_fake_found" ] && [ -f "$_fake_home/$_fake_found/impl" ] && _fake_backend=$_fake_found
}

# The broker's backend can go before it is run: by hand, or to another chunk size.
[ -z "$_fake_backend" ] || [ -f "$_fake_at/impl" ] || _fake_backend='' _fake_decided=''

if [ -z "$_fake_decided" ]; then
  if ! _fake_lookup "$#-" "${1+ }$*" "$@" && [ ! -d "$_fake_home/.patterns" ]; then
    # Shortest prefix first, so that the longest is the one left.
    _fake_count=0 _fake_words=''
    for _fake_arg in "$@" ''; do
      [ ! -d "$_fake_home/$_fake_count+" ] || _fake_lookup "$_fake_count+" "$_fake_words" "$@"
      _fake_count=$((_fake_count + 1))
      [ "${#_fake_words}" -gt 255 ] || _fake_words="$_fake_words $_fake_arg"
    done
  fi
  _fake_answer "$@"
fi
