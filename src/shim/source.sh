# shellcheck shell=sh disable=SC2154,SC3013
# A body that is plain sh runs in the frontend's own shell, which saves starting a second one.
# Reads: _fake_at _fake_body _fake_instead _fake_options _fake_shell

# _fake_source FILE ARG...: returns unless the body is still FILE as it was defined, and this shell is what it would get.
_fake_source() {
  [ "$_fake_body" = "$1" ] && [ ! "$1" -nt "$_fake_at/impl" ] || return 0
  [ "${_fake_shell-}" = /bin/sh ] && [ -z "${_fake_instead-}$_fake_options${ZSH_VERSION-}" ] || return 0
  # File times are coarse, and an edit may have named another interpreter.
  read -r _fake_source_line <"$1"
  case $_fake_source_line in '#!/bin/sh' | '#! /bin/sh') ;; '#!'*) return 0 ;; esac
  shift
  # shellcheck source=/dev/null
  . "$_fake_body"
  exit
}
