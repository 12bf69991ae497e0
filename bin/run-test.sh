#!/bin/sh
[ -z "${ZSH_VERSION-}" ] || emulate sh
case $0 in */*) _fake_self=$0 ;; *) _fake_self=./$0 ;; esac
while [ -h "$_fake_self" ]; do
  _fake_link=$(command -p readlink "$_fake_self") || exit
  case $_fake_link in /*) _fake_self=$_fake_link ;; *) _fake_self=${_fake_self%/*}/$_fake_link ;; esac
done
_fake_as=run-test.sh
# shellcheck source=bin/rnt
. "${_fake_self%/*}/rnt"
