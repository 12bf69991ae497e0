# shellcheck shell=sh disable=SC2016,SC2154
# Arguments: WAY TABLE UID GID COMMAND... Makes the mounts of TABLE in a new namespace, and becomes COMMAND.
# A user may mount only as the root of a user namespace, so a second one gives the user's own ids back.
# Reads: _fake_program

_fake_find_tool mount || exit
_fake_enter_mount=$_fake_program
_fake_find_tool unshare || exit
_fake_enter_way=$1 _fake_enter_table=$2 _fake_enter_uid=$3 _fake_enter_gid=$4
shift 4
if [ "$_fake_enter_way" = user ]; then
  set -- "$_fake_program" --map-user="$_fake_enter_uid" --map-group="$_fake_enter_gid" "$@"
  _fake_enter_options=-rm
else
  _fake_enter_options=-m
fi
exec "$_fake_program" "$_fake_enter_options" /bin/sh -c '"$0" -n -a -T "$1" </dev/null >&2 && shift && exec "$@"' \
  "$_fake_enter_mount" "$_fake_enter_table" "$@"
