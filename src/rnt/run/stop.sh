# shellcheck shell=sh
# Under rnt --sandbox, every command that is neither faked nor allowed is a link to this.
# Each case reaches the links by a directory name of its own, so $0 tells the case even under env -i.
# ARGV0 is set if the body or the real command of a fake ran it.
command -p printf '%s/%s\0' "${0##*/}" "${ARGV0-}" >>"${0%/*}-stopped/$$"
command -p printf 'rnt: sandbox: %s is neither faked nor allowed\n' "${0##*/}" >&2
exit 127
