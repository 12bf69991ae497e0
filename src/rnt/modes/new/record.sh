# shellcheck shell=sh disable=SC2154,SC3013
# Under rnt --new this follows pass.sh or guard.sh, in the place of stop.sh: it records the real command and lets it run.
# Reads: _fake_called _fake_launcher _fake_notes _fake_program _fake_real _fake_users_home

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

# _fake_record_find TEST...: looks at the files that a command is likely to make.
_fake_record_find() {
  _fake_run_tool find "$PWD" "${RNT_TMP:-$PWD}" -xdev -maxdepth 4 \( -name .git -o -name node_modules \) -prune -o \
    ! -type d "$@" 2>/dev/null
}
_fake_record_list() {
  _fake_find_tool stat && _fake_record_find -exec "$_fake_program" -c '%i %s %z %n' {} +
}

# A file that is newer than the mark is the real command's work. File times are coarse, hence the pause.
# By ctime, since tar sets the other. BusyBox's find has no test for that, so there the mark is a list.
_fake_record_start=$_fake_notes/$$.start
if _fake_run_tool find /dev/null -cnewer /dev/null >/dev/null 2>&1; then true; else echo listed && _fake_record_list; fi >"$_fake_record_start"
_fake_run_tool sleep 0.015
# Names alone, since values may be secrets.
_fake_run_tool env | _fake_run_tool sed -n 's/^\([A-Za-z0-9_]*\)=.*/\1/p' >"$_fake_notes/$$.names"
# The user's own HOME has the credentials that a real command needs.
HOME=${_fake_users_home:-$HOME} FAKE_NEW_CALL=$$ "$_fake_record_fake" "$@"
_fake_record_status=$?

# Now, since the script may soon move or remove it.
if [ -s "$_fake_record_start" ]; then
  _fake_record_list | _fake_run_tool grep -vxF -f "$_fake_record_start" | _fake_run_tool cut -d ' ' -f 6-
else
  _fake_record_find -cnewer "$_fake_record_start" -print
fi >"$_fake_notes/$$.found"
# Where the script sent the outputs, a replay writes too. The loop reads a file, so as to leave stdout as it is.
while IFS='' read -r _fake_record_file; do
  [ "$_fake_record_file" -ef /dev/stdout ] || [ "$_fake_record_file" -ef /dev/stderr ] ||
    command -p printf '%s\n' "$_fake_record_file" >>"$_fake_notes/$$.made"
done <"$_fake_notes/$$.found"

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
