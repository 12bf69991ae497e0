# shellcheck shell=sh
# Arguments: DIRECTORY BINDIR COMMAND... The cmd of a case that runs another runner, as its caller would have.
# It shows that runner's output only if it fails.

_fake_wrapped_log=$RNT_TMP/log
cd "$1" || exit
if [ -n "$2" ]; then export FAKE_BINDIR="$2"; else unset FAKE_BINDIR; fi
unset FAKE_SCOPE FAKE_PHASE RNT_TMP RNT_SKIP RNT_SUITE RNT_CASE RNT_SHARED RNT_SLOT
shift 2
"$@" >"$_fake_wrapped_log" 2>&1 && exit
_fake_wrapped_status=$?
command -p tail -n 200 "$_fake_wrapped_log"
exit "$_fake_wrapped_status"
