# shellcheck shell=sh disable=SC2154
# Handing the process over to a body or a delegate.
# Reads: _fake_cmd _fake_dir _fake_flags _fake_instead _fake_options _fake_via

# _fake_enter PATH LOGGED: LOGGED is yes if what runs next gets this very call, and no if it makes its own.
# FAKE_VIA lists the fakes that led here, and only stops loops. FAKE_LOGGED only keeps a call that is
# passed from fake to fake from counting twice in an rnt case.
_fake_enter() {
  export PATH="$1" FAKE_BINDIR="$_fake_dir"
  [ -n "${ZSH_VERSION-}" ] || export ARGV0="$_fake_cmd"
  [ -z "$_fake_via" ] || export FAKE_VIA="$_fake_via$_fake_dir/$_fake_cmd:" FAKE_LOGGED="$2"
}

# Two variables can only be passed on through env: zsh keeps ARGV0 for itself, and bash's SHELLOPTS
# is read-only, while turning xtrace back on would print this very exec.
_fake_exec() {
  case ${ZSH_VERSION:+a}$_fake_flags in
    *[aefuvxC]*)
      # env would take a path with "=" in it for a variable.
      case $1 in *=*) set -- "$(command -pv nice)" -n 0 "$@" ;; esac
      set -- /usr/bin/env "ARGV0=$_fake_cmd" ${_fake_options:+"SHELLOPTS=$_fake_options"} "$@"
      unset _fake_flags _fake_options
      ;;
  esac
  # rnt --faults stays to see the status.
  "${_fake_instead:-exec}" "$@"
}
