# shellcheck shell=sh disable=SC2154,SC3047
# The shell of a case that has a profile. It becomes cmd, whose $$ and traps are then as in a script by itself. Before
# that it leaves a copy of itself, in which post will run. The other side is profile.ts. The braces keep the profile's
# aliases out of this code, and each "unset" its functions. No "||" may stand around the user's code, since set -e
# would have no effect there.
# Reads: _fake_first _fake_gate _fake_post _fake_reports _fake_run_cmd _fake_run_post _fake_second _fake_third _fake_turn

{
  for _fake_profile_file in "$_fake_first" ${_fake_second:+"$_fake_second"} ${_fake_third:+"$_fake_third"}; do
    # shellcheck source=/dev/null
    . "$_fake_profile_file"
    case $? in 0) ;; *) exit 1 ;; esac
  done
  # A path that the shell remembered in a profile would win over a later fake.
  { hash -r || :; } 2>/dev/null

  # By way of a subshell, so that the copy is no job for cmd's "wait".
  case $_fake_run_post in ?*)
    (
      { set +evx; trap - ERR; } 2>/dev/null
      # Any other descriptor may be the profile's.
      exec >>"$_fake_reports" 2<"$_fake_turn"
      # A dialogue's terminal is gone by then.
      [ ! -t 0 ] || exec </dev/null
      # 6 is ABRT, a name that some builds of zsh lack.
      trap '' HUP INT QUIT 6 USR1 USR2 PIPE ALRM TERM TSTP
      (
        (unset -f read; read -r _ <&2) || exit
        (
          trap - HUP INT QUIT 6 USR1 USR2 PIPE ALRM TERM TSTP
          exec >>"$_fake_post" 2>&1
          eval "$_fake_run_post"
        )
        set -- "$?"
        unset -f echo
        echo "$1"
      ) &
    )
    ;;
  esac
  (
    { set +evx; trap - ERR; unset -f echo read; } 2>/dev/null
    case $_fake_gate in ?*) exec <"$_fake_gate" ;; esac
    echo ready >>"$_fake_reports"
    case $_fake_gate in ?*) read -r _ ;; esac
  ) 2>/dev/null
  case $? in 0) ;; *) exit 1 ;; esac
  eval "$_fake_run_cmd"
}
