# shellcheck shell=sh disable=SC2154
# What few calls need is in .CMD/.rare. If that directory was removed by hand, the package has enough to log the mismatch.
# Reads: _fake_home _fake_launcher

# shellcheck source=/dev/null
_fake_load() {
  if [ -f "$_fake_home/.rare" ]; then . "$_fake_home/.rare" && return; fi
  set -- "${_fake_launcher%/bin/fake}/src/shim"
  [ -f "$1/aside.sh" ] && . "$1/system.sh" && . "$1/aside.sh"
}

# Backends call this.
_fake_aside() {
  _fake_load && _fake_aside "$@"
}
