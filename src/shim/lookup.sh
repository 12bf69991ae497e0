# shellcheck shell=sh disable=SC2034,SC2154
# Matching on disk, when no broker has decided. The files are made by src/registry/lookup.ts, and
# each sets $_fake_found if the call is its rule's. All but the exact rules are tried by src/registry/order.ts's file.
# Reads: _fake_at _fake_home
# Sets: _fake_backend _fake_decided _fake_found

# _fake_lookup GROUP WORDS ARG...: sets $_fake_backend if a literal rule of that group matches.
_fake_lookup() {
  _fake_lookup_group=$_fake_home/.lookup/$1 _fake_lookup_name=$1$2.
  shift 2
  if [ "${#_fake_lookup_name}" -le 255 ]; then
    case $_fake_lookup_name in */*) _fake_flatten ;; esac
    _fake_lookup_file=$_fake_home/.lookup/$_fake_lookup_name
    _fake_consider "$@" && return
  fi
  [ -d "$_fake_lookup_group" ] || return
  for _fake_lookup_file in "$_fake_lookup_group"/*; do
    _fake_consider "$@" && return
  done
}

_fake_flatten() {
  _fake_lookup_ifs=$IFS IFS=/
  set -f
  # shellcheck disable=SC2086
  set -- $_fake_lookup_name
  set +f
  IFS=%
  _fake_lookup_name="$*" IFS=$_fake_lookup_ifs
}

_fake_consider() {
  _fake_found=''
  # shellcheck source=/dev/null
  [ ! -f "$_fake_lookup_file" ] || . "$_fake_lookup_file"
  [ -n "$_fake_found" ] && [ -f "$_fake_home/$_fake_found/impl" ] && _fake_backend=$_fake_found
}

# The broker's backend can be deleted before it is run.
[ -z "$_fake_backend" ] || [ -f "$_fake_at/impl" ] || _fake_backend='' _fake_decided=''

if [ -z "$_fake_decided" ]; then
  # shellcheck source=/dev/null
  _fake_lookup "$#-" "${1+ }$*" "$@" || [ ! -f "$_fake_home/.order" ] || . "$_fake_home/.order"
  _fake_answer "$@"
fi
