# shellcheck shell=sh
# Waits until rnt has made the file $1, and gives up if rnt seems to have gone. It takes about a millisecond.

{ set +aefuvx; } 2>/dev/null
_fake_await_count=0
until [ -e "$1" ]; do
  [ "$((_fake_await_count += 1))" -lt 9000 ] || exit 1
  [ "$_fake_await_count" -lt 3000 ] || _fake_run_tool sleep 0.02 || exit
done
