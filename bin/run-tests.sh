#!/bin/sh
[ -z "${ZSH_VERSION-}" ] || emulate sh
_fake_as=run-tests.sh _fake_self=$(command -p readlink -f -- "$0")
# shellcheck source=bin/rnt
. "${_fake_self%/*}/rnt"
