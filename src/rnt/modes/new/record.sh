# shellcheck shell=sh disable=SC2154,SC3013
# Under rnt --new this follows pass.sh or guard.sh, in the place of stop.sh: it records the real command and lets it run.
# Reads: _fake_called _fake_launcher _fake_notes _fake_real _fake_users_home

_fake_record_name=$_fake_called
# What the real command runs in its turn is its own affair.
export FAKE_PHASE=hook

# Its names are new each run, so the case must not hold them.
if [ "${_fake_record_name##*/}" = mktemp ] && _fake_find_original; then
  _fake_record_made=$("$_fake_real" "$@") || exit
  command -p printf '%s\n' "$_fake_record_made" >>"$_fake_notes/temporary"
  command -p printf '%s\n' "$_fake_record_made"
  exit
fi

# The recorder of a path stands in a tree of its own, so that the next call comes this way too.
case $_fake_record_name in
  /*) _fake_record_fake=$_fake_notes/root$_fake_record_name _fake_record_mark=$_fake_record_fake.faked ;;
  *) _fake_record_fake=$_fake_notes/bin/$_fake_record_name _fake_record_mark=$_fake_notes/faked/$_fake_record_name ;;
esac
if [ ! -e "$_fake_record_mark" ]; then
  case $_fake_record_name in /*)
    _fake_find_original
    _fake_run_tool mkdir -p "${_fake_record_fake%/*}" && _fake_run_tool ln -s "$_fake_real" "$_fake_record_fake" 2>/dev/null
    ;;
  esac
  FAKE_PLACE_BELOW=$_fake_notes/root FAKE_BINDIR=$_fake_notes/bin \
    "$_fake_launcher" --record --env FAKE_NEW_CALL -- "$_fake_record_name" </dev/null >&2 || exit
  true >"$_fake_record_mark"
fi

# Names alone, since values may be secrets.
_fake_run_tool env | _fake_run_tool sed -n 's/^\([A-Za-z0-9_]*\)=.*/\1/p' >"$_fake_notes/$$.names"
# The user's own HOME has the credentials that a real command needs.
HOME=${_fake_users_home:-$HOME} FAKE_NEW_CALL=$$ FAKE_CALLER=$PPID "$_fake_record_fake" "$@"
_fake_record_status=$?

# If a pipe's writer has finished, a replay may read the pipe to its end. That is known only on Linux.
if [ -p /dev/stdin ] && [ -d /proc/self/fd ]; then
  for _fake_record_fd in /proc/[0-9]*/fd/1; do
    [ ! "$_fake_record_fd" -ef /dev/stdin ] || exit "$_fake_record_status"
  done
  # Inside "while read", the pipe is the loop's.
  if [ "/proc/$PPID/fd/0" -ef /dev/stdin ]; then _fake_record_pipe=shared; else _fake_record_pipe=own; fi
  command -p printf %s "$_fake_record_pipe" >"$_fake_notes/$$.pipe"
elif [ -f /dev/stdin ]; then
  command -p printf shared >"$_fake_notes/$$.pipe"
fi
exit "$_fake_record_status"
