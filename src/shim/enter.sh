# shellcheck shell=sh disable=SC2154
# Handing the process over to a body or a delegate.

# _fake_enter PATH
_fake_enter() {
  export PATH="$1" FAKE_BINDIR="$_fake_dir" ARGV0="$_fake_cmd"
  [ -z "$_fake_via" ] || export FAKE_VIA="$_fake_via$_fake_dir/$_fake_cmd:"
}

_fake_exec() {
  case $_fake_flags in
    *[aefuvxC]*)
      # SHELLOPTS is read-only, and turning xtrace back on would print this very exec.
      set -- /usr/bin/env "SHELLOPTS=$_fake_options" "$@"
      unset _fake_flags _fake_options
      ;;
  esac
  # rnt --faults stays to see the status.
  "${_fake_instead:-exec}" "$@"
}
