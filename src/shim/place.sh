# shellcheck shell=sh disable=SC2034
# Finding the files that a PLACE names in a call. See src/shim/files.ts.
# Sets: _fake_found _fake_place

# _fake_each PLACE ACTION ARG...: runs ACTION with each path, and fails if there is none.
_fake_each() {
  _fake_place=$1 _fake_place_action=$2 _fake_found=''
  shift 2
  case $_fake_place in
    -*) _fake_each_value "$@" ;;
    */*) _fake_take "$_fake_place" ;;
    last) [ "$#" = 0 ] || eval "_fake_take \"\${$#}\"" ;;
    *) [ "$#" -lt "$_fake_place" ] || eval "_fake_take \"\${$_fake_place}\"" ;;
  esac
  [ -n "$_fake_found" ]
}

_fake_take() {
  _fake_found=yes
  "$_fake_place_action" "${1#@}"
}

_fake_each_value() {
  _fake_place_next=''
  for _fake_place_arg; do
    case $_fake_place_next$_fake_place_arg in
      --) [ -n "$_fake_place_next" ] || break ;;
      -*) [ -n "$_fake_place_next" ] || { _fake_try_option "$_fake_place_arg" && continue; } ;;
    esac
    [ -z "$_fake_place_next" ] || _fake_take "$_fake_place_arg"
    _fake_place_next=''
  done
}

# _fake_try_option ARG: takes the value that ARG holds, or notes that the next argument is one.
_fake_try_option() {
  _fake_place_rest=$_fake_place,
  while [ -n "$_fake_place_rest" ]; do
    _fake_place_option=${_fake_place_rest%%,*} _fake_place_rest=${_fake_place_rest#*,}
    case $1 in
      "$_fake_place_option") _fake_place_next=yes && return ;;
      "$_fake_place_option"=*) _fake_take "${1#*=}"; return 0 ;;
    esac
    case $_fake_place_option$1 in
      -[!-]-[!-]*) ;;
      *) continue ;;
    esac
    # A cluster is letters alone. In -qO- and -oa.txt, the value is attached.
    case ${1#-} in
      *[!A-Za-z0-9#]*?) ;;
      *"${_fake_place_option#-}") _fake_place_next=yes && return ;;
      *"${_fake_place_option#-}"-) _fake_take -; return 0 ;;
    esac
    case $1 in "$_fake_place_option"*[./@]*) _fake_take "${1#-?}"; return 0 ;; esac
  done
}
