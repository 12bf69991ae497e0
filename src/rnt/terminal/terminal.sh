# shellcheck shell=sh disable=SC2016,SC2154
# Leads the terminal's session, as a user's own shell would. The other side is terminal.ts.
# Reads: _fake_gate _fake_job _fake_size

# With ixon, Ctrl-S would stop the output for good.
# shellcheck disable=SC2086
_fake_run_tool stty $_fake_size echo iutf8 -ixon || exit
# Ends script, which would take two seconds to obey TERM. If rnt lets go or is killed, this shell goes too, which hangs up.
(
  trap 'kill -s KILL "$PPID"; exit' HUP TERM
  # Opened for writing too, so that it does not block. That end must close, or the read would never end.
  # shellcheck disable=SC2094
  exec 3<>"$_fake_gate" <"$_fake_gate" 3>&-
  read -r _
  kill -s KILL "$PPID" "$$"
) >/dev/null 2>&1 &
# zsh and mksh give a job the terminal only when they are interactive. They would then source the user's $ENV.
case ${ZSH_VERSION-}${KSH_VERSION-} in ?*)
  [ -z "${ENV+set}" ] || { set -- "$ENV" "$@" && _fake_terminal_undo='export ENV="$1"; shift; '; }
  unset ENV
  exec /bin/sh -ic "${_fake_terminal_undo-}$_fake_job" sh "$@"
  ;;
esac
eval "$_fake_job"
