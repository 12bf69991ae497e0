#!/bin/sh
[ -z "${ZSH_VERSION-}" ] || emulate sh

# This cannot come from the package, which it finds. Not every system has readlink on the standard path.
_fake_readlink() {
  command -p readlink "$1" 2>/dev/null && return
  IFS=:
  for _fake_entry in $PATH; do
    [ -d "$_fake_entry/.readlink" ] || [ ! -x "$_fake_entry/readlink" ] || exec "$_fake_entry/readlink" "$1"
  done
  command -p printf 'fake-rnt: error: cannot follow the link %s: there is no real readlink on PATH\n' "$1" >&2
  exit 127
}

case $0 in */*) _fake_self=$0 ;; *) _fake_self=./$0 ;; esac
while [ -h "$_fake_self" ]; do
  _fake_link=$(_fake_readlink "$_fake_self") || exit
  case $_fake_link in /*) _fake_self=$_fake_link ;; *) _fake_self=${_fake_self%/*}/$_fake_link ;; esac
done
_fake_as=run-tests.sh
# shellcheck source=bin/rnt
. "${_fake_self%/*}/rnt"
