# shellcheck shell=sh
# Arguments: UNSHARE MOUNT SETSID SETPRIV CHROOT. Makes namespaces for one case after another, each before it is
# asked for, and becomes the shell that starts the case's scripts there. The other side is case-namespaces.ts.

if [ "$$" != 1 ]; then
  # In a session of its own, so that a case's "kill 0" reaches nothing outside.
  until "$1" -m -n -p -f -i -u "$3" /bin/sh "$0" "$@"; [ "$?" != 42 ]; do :; done
  exit 1
fi
# Loopback comes up by way of sysfs, since util-linux has no tool for it. Where that is read-only, another may be installed.
"$2" -n -c -a -T own-mounts </dev/null >&2 || exit
{ echo 9 >net/class/net/lo/flags; } 2>/dev/null ||
  (PATH=/usr/sbin:/usr/bin:/sbin:/bin && { ip link set lo up || ifconfig lo up || busybox ip link set lo up; }) </dev/null >/dev/null 2>&1
read -r _fake_case_pid _ </proc/self/stat
echo "$_fake_case_pid" && read -r _ || exit
"$2" -n -c -a -T case/table </dev/null >&2
echo && read -r _fake_case_uid _fake_case_gid || exit
umask 022
case $_fake_case_uid in
  leave) exit 42 ;;
  # Without this right, nothing can make a read-only mount writable.
  0) exec "$4" --bounding-set -sys_admin "$5" root /bin/sh -s ;;
  *) exec "$1" --map-user="$_fake_case_uid" --map-group="$_fake_case_gid" --root=root /bin/sh -s ;;
esac
