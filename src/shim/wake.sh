# shellcheck shell=sh disable=SC2154,SC3067
# Asks rnt to start the broker that it has left asleep, and waits. If rnt has gone, Node does the work.
# The other side is src/cli/hosted.ts.
# Reads: _fake_broker _fake_root

# shellcheck source=src/shim/system.sh
. "$_fake_root/src/shim/system.sh"
if [ -O "$_fake_broker" ] && true >>"$_fake_broker/wanted"; then
  _fake_wake_count=0
  while [ -e "$_fake_broker/asleep" ] && [ "$((_fake_wake_count += 1))" -le 400 ]; do
    _fake_run_tool sleep 0.002 || break
  done
fi 2>/dev/null
