#!/bin/sh
# Under rnt --sandbox, every command that is neither faked nor allowed is a link to this.
# Each case reaches the links by a directory name of its own, so $0 tells the case even under env -i.
{ set +xv; } 2>/dev/null
command -p printf '%s\0' "${0##*/}" >>"${0%/*}-stopped"
command -p printf 'rnt: sandbox: %s is neither faked nor allowed\n' "${0##*/}" >&2
exit 127
