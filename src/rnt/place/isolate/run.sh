# shellcheck shell=sh
# Arguments: UNSHARE MOUNT. Starts in a new user namespace, and holds the run's memory file system on the current
# directory. It ends when rnt does, and as process 1 takes every case's processes with it. The other side is run-namespaces.ts.

if [ "$$" != 1 ]; then
  # Until rnt has mapped the ids.
  echo "$$" && read -r _ || exit
  exec "$1" -m -p -f /bin/sh "$0" "$@"
fi
"$2" -n -t tmpfs -o mode=700 rnt "$PWD" && cd "$PWD" || exit
# /proc is still the machine's, so this is the number that rnt knows.
read -r _fake_run_pid _ </proc/self/stat
echo "$_fake_run_pid" && read -r _ || exit
"$2" -n -c -a -T devices </dev/null >&2 || exit
echo 0 && read -r _
